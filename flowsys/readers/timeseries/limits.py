"""The sizes past which a file is refused."""

from flowsys.errors import ModelError

MOST_BYTES = 250_000_000
MOST_CELLS = 25_000_000
MOST_ROWS = 5_000_000

_ADVICE = "Split the file or leave out what the model does not need."


def check_bytes(size: int, subject: str) -> None:
    if size > MOST_BYTES:
        raise ModelError(f"{subject} {size / 1e6:,.0f} MB, and the limit is {MOST_BYTES / 1e6:,.0f} MB. {_ADVICE}")


def check_shape(rows: int, cells: int) -> None:
    if rows > MOST_ROWS:
        raise ModelError(f"the table is over the limit of {MOST_ROWS:,} rows. {_ADVICE}")
    if cells > MOST_CELLS:
        raise ModelError(f"the table is over the limit of {MOST_CELLS:,} cells. {_ADVICE}")
