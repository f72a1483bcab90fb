"""How large a saved file may be once unpacked. The largest model that can be built stays below this."""

from flowsys.errors import ModelError

MOST_BYTES = 4 * 2**30
MOST_TEXT_BYTES = 256 * 2**20


def refuse_above(limit: int, size: int, what: str) -> None:
    if size > limit:
        raise ModelError(
            f"{what} takes {size / 2**20:,.0f} MiB once unpacked, above the limit of {limit // 2**20:,} MiB; "
            "use a shorter horizon, fewer scenarios or series cut to the horizon"
        )
