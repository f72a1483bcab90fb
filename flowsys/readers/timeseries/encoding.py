"""From bytes to text."""

from __future__ import annotations

import codecs
import re

import charset_normalizer

from flowsys.errors import ModelError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp850", "cp932", "gb18030", "cp949", "mac_roman"]
_WESTERN_LETTERS = "ÄÖÜÅÆØÉÈÀÇÑÁÍÓÚäöüßåæøéèêëàâãçñáíîïóôõúùû"
_WESTERN_SIGNS = "€£°²³µ·×±§©®–—‘’“”„«»º\xa0"
# What other code pages turn into when read as Windows-1252: rare characters, runs of accents, signs inside words.
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f{_WESTERN_LETTERS}{_WESTERN_SIGNS}]|[{_WESTERN_LETTERS}]{{3}}"
    r"|[A-Za-z][„“”£§©®±][a-z]|[a-ln-z]³|[a-z][ÄÖÜÅÆØÉÈÀÇÑÁÍÓÚ]"
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(data: bytes, encoding: str | None) -> str:
    """The file's text, with "\\n" for every line end."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            advice = "The file is damaged." if marked else "Pass the right encoding=, such as 'cp1252'."
            raise ModelError(f"line {line}: the text is not valid {encoding}. {advice}") from None
        text = _decode_code_page(data)
    _refuse_binary(text)
    # Joined files have byte-order marks in the middle, and DOS programs end a file with Ctrl-Z.
    for invisible in "\ufeff\u200b\u200e\u200f\x1a":
        text = text.replace(invisible, "")
    return re.sub(r"\r\r\n|\r\n?", "\n", text)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and delimiters have a zero as every other byte in UTF-16."""
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) < len(start) / 4 or min(even, odd) > len(start) / 16:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _refuse_binary(text: str) -> None:
    if control := _CONTROL_CHARACTER.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise ModelError(
            f"line {line}: this is binary data, not CSV, TSV or xlsx. Unpack or export the file, or pass encoding=."
        )


def _decode_code_page(data: bytes) -> str:
    # A few words of header are too little for statistical detection, so its result is offered, not trusted.
    text = data.decode("cp1252", "replace")
    _refuse_binary(text)
    odd = _NOT_WESTERN.search(text)
    if odd is None:
        return text
    word = data[max(odd.start() - 15, data.rfind(b"\n", 0, odd.start()) + 1) : odd.end() + 15].splitlines()[0]
    wording = b"\n".join(
        line for line in data[max(odd.start() - 5000, 0) :][:100_000].splitlines() if not line.isascii()
    )
    guesses = [match.encoding for match in charset_normalizer.from_bytes(wording, cp_isolation=_CODE_PAGES)]
    readings = ", ".join(
        f"encoding={name!r} for {word.decode(name, 'replace')!r}" for name in [*(guesses or _CODE_PAGES)[:4], "cp1252"]
    )
    line = text.count("\n", 0, odd.start()) + 1
    raise ModelError(f"line {line}: the file is not UTF-8 and does not say which code page it uses. Pass {readings}.")
