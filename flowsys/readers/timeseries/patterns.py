"""What dates, times of day and numbers look like."""

import re

MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan january januar jän jänner",
            "feb february februar",
            "mar march mär märz mrz",
            "apr april",
            "may mai",
            "jun june juni",
            "jul july juli",
            "aug august",
            "sep sept september",
            "oct october okt oktober",
            "nov november",
            "dec december dez dezember",
        ],
        start=1,
    )
    for name in names.split()
}
HOURS_AHEAD_OF_UTC = {
    **dict.fromkeys(["z", "utc", "gmt", "wet"], 0),
    **dict.fromkeys(["cet", "mez", "west"], 1),
    **dict.fromkeys(["cest", "mesz", "eet"], 2),
    "eest": 3,
}

_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]{0,8}\.?,?\s+)"
_MONTH = rf"(?:{'|'.join(MONTHS)})\.?"
_COMPACT_DATE = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?"
    r"|\d\d?(?:[-/]\d\d?[-/]|\.\s?\d\d?\.\s?)(?:\d{4}|\d\d)"
    rf"|\d\d?(?:\.|st|nd|rd|th)?[-/\s]?{_MONTH}[-/,\s]{{0,2}}(?:\d{{4}}|\d\d)"
    rf"|{_MONTH}\s\d\d?(?:st|nd|rd|th)?,?\s\d{{4}}"
    rf"|{_COMPACT_DATE}"
)
_HALF_DAY = r"\s?[ap]\.?m\.?"
_CLOCK = rf"\d\d?:\d\d(?::\d\d(?:[.,]\d{{1,9}})?)?(?:{_HALF_DAY})?|\d\d?{_HALF_DAY}"
# These pass for numbers when they stand alone, so they only count after a date.
_CLOCK_AFTER_DATE = rf"{_CLOCK}|\d\d?\.\d\d(?:\.\d\d)?|\d\d(?:\d\d){{0,2}}"
_ZONE = rf"(?:utc|gmt)?[-+]\d\d(?::?\d\d)?|(?:utc|gmt)[-+]\d|{'|'.join(HOURS_AHEAD_OF_UTC)}"
_BEFORE_CLOCK = r"(?:,?\s+|[T_:]|(?<=\d{8}))"
_UNTIL = r"\s*(?:[-–—/]|to|bis)\s*"
_O_CLOCK = r"(?:\s?(?:uhr|h))?"

# The end of an interval is matched but not kept: the next row's start says the same.
STAMP = re.compile(
    rf"'?{_WEEKDAY}?(?P<date>{_DATE})"
    rf"(?:{_BEFORE_CLOCK}(?P<clock>{_CLOCK_AFTER_DATE}){_O_CLOCK}(?:\s?\(?(?P<zone>{_ZONE})\)?)?)?"
    rf"(?P<end>{_UNTIL}(?:(?:{_DATE})(?:{_BEFORE_CLOCK}(?:{_CLOCK}))?|{_CLOCK}){_O_CLOCK}(?:\s?\(?(?:{_ZONE})\)?)?)?",
    re.IGNORECASE,
)
CLOCK = re.compile(rf"(?:{_CLOCK})(?:{_UNTIL}(?:{_CLOCK}))?{_O_CLOCK}(?:\s?(?:{_ZONE}))?", re.IGNORECASE)

# Looser than the above: these recognise a damaged row of data, which must not pass for a title or a footer.
DATE_LIKE = re.compile(r"\d+[-/.]\d+[-/.]\d|\d{4}-\d|\d:\d\d")
NUMBER_LIKE = re.compile(r"[-+−–]?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?")
