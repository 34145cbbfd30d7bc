"""Every reading that a typed number, duration or date allows. `values` picks among them."""

import re
import unicodedata
from contextlib import suppress
from datetime import datetime, timedelta

from shopwright.formats.sheets.units import word_key

_GROUP_SPACE = re.compile("(?<=[0-9])[ '\u2019](?=[0-9]{3}(?![0-9]))")
_ACCOUNTING_NEGATIVE = re.compile(r"\(([0-9.,]+)\)|([0-9.,]+)-")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?[0-9])(?:[0-9]{{0,30}}|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}}){{1,9}})"
        rf"(?:[{mark}][0-9]{{0,30}})?(?:[eE][-+]?[0-9]{{1,2}})?"
    )
    for mark, group in (".,", ",.")
}
_CLOCK = r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]{1,6})?))?"
_DURATION = re.compile(rf"(?:([0-9]{{1,5}}) days?,? )?{_CLOCK}")
# How an ods file gives a duration of a day or more.
_ISO_DURATION = re.compile(r"PT([0-9]{1,6})H([0-9]{1,2})M([0-9]{1,2}(?:\.[0-9]{1,9})?)S")
_TIME_OF_DAY = re.compile(rf"(?:,? |t){_CLOCK} ?(?:([ap])\.?m\.?)?$")
_NUMERIC_DATE = re.compile(r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?")
_TERM = re.compile(r"([0-9][0-9.,]*) ?([^\W\d]+)\.? ?")
_COMPACT_DATE = re.compile(r"(20[0-9]{2})([0-9]{2})([0-9]{2})(?:([0-9]{2})([0-9]{2})([0-9]{2})?)?")
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "ocak subat mart nisan mayis haziran temmuz agustos eylul ekim kasim aralik",
    "januar februar marz april mai juni juli august september oktober november dezember",
)
_WEEKDAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat sun",
    "pazartesi sali carsamba persembe cuma cumartesi pazar pzt sal car per cum cmt paz",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag mo di mi do fr sa so",
)
_WEEKDAYS = {name for names in _WEEKDAY_NAMES for name in names.split()}
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_MONTHS = {
    name[:length]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for length in (3, 4, 9)
} | {"mrz": 3}


def plain(text: str) -> str:
    """`text` with ordinary digits, minus signs and single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u2212", "-").split())


def numbers(text: str) -> dict[str, int | float]:
    """The value of `text` for each decimal mark, "." or ",", under which it is a number."""
    text = _GROUP_SPACE.sub("", text)
    if negative := _ACCOUNTING_NEGATIVE.fullmatch(text):
        text = "-" + (negative[1] or negative[2])
    readings: dict[str, int | float] = {}
    for mark, group in (".,", ",."):
        if _NUMBER[mark].fullmatch(text):
            digits = text.replace(group, "").replace(mark, ".")
            readings[mark] = int(digits) if digits.lstrip("+-").isdigit() else float(digits)
    return readings


def duration(text: str) -> timedelta | None:
    """h:mm or h:mm:ss, after a number of days as pandas writes them."""
    if found := _ISO_DURATION.fullmatch(text):
        return _clock(found[1], found[2], found[3])
    found = _DURATION.fullmatch(text)
    if found is None:
        return None
    return timedelta(days=int(found[1] or 0)) + _clock(found[2], found[3], found[4])


def terms(text: str) -> list[tuple[str, str]]:
    """The numbers and words of a text such as "1 h 30 min"; nothing if it holds more."""
    text = plain(text[:100])
    return [] if _TERM.sub("", text) else _TERM.findall(text)


def compact_date(text: str) -> datetime | None:
    """A date without separators, as in 20250317 or 202503170800."""
    with suppress(ValueError):
        if found := _COMPACT_DATE.fullmatch(text):
            year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
            return datetime(year, month, day, hour, minute, second)
    return None


def serial_date(days: float) -> datetime | None:
    """The date that a spreadsheet holds as a count of days, to the second."""
    return SPREADSHEET_EPOCH + timedelta(seconds=round(days * 86400)) if 60 < days < 1e5 else None


def dates(text: str) -> dict[bool, datetime]:
    """The moment that `text` names if the day comes first (True), and if the month does."""
    with suppress(ValueError):
        if text[4:5] == "-":
            return dict.fromkeys((True, False), datetime.fromisoformat(text))
    text, clock = text.lower().removesuffix(" uhr"), timedelta()
    if (words := text.split(" ", 1))[1:] and word_key(words[0]) in _WEEKDAYS:
        text = words[1]
    if found := _TIME_OF_DAY.search(text):
        hour = int(found[1])
        if hour > (12 if found[4] else 24):
            return {}
        if found[4]:
            hour = hour % 12 + (12 if found[4] == "p" else 0)
        text, clock = text[: found.start()], _clock(str(hour), found[2], found[3])
    readings = {}
    for day_first, (year, month, day) in _orders(text).items():
        with suppress(ValueError, OverflowError):
            if len(year) in (2, 4):
                century = 2000 if len(year) == 2 else 0
                readings[day_first] = datetime(century + int(year), int(month), int(day)) + clock
    return readings


def _clock(hours: str, minutes: str, seconds: str | None) -> timedelta:
    second = float((seconds or "0").replace(",", "."))
    return timedelta(hours=int(hours), minutes=int(minutes), seconds=second)


def _orders(text: str) -> dict[bool, tuple[str, str, str]]:
    """Year, month and day, by whether the day comes first."""
    if found := _NUMERIC_DATE.fullmatch(text):
        first, separator, second, third = found.groups()
        if len(first) == 4:
            return dict.fromkeys((True, False), (first, second, third))
        # Nobody who writes dots puts the month first.
        month_first = (third, second, first) if separator == "." else (third, first, second)
        return {True: (third, second, first), False: month_first}
    words = re.split(r"[-/., ]+", re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", text))
    if len(words) == 4 and words[0][:3] in _WEEKDAYS:
        del words[0]
    words = [word_key(word) for word in words]
    months = [word for word in words if word in _MONTHS]
    if len(words) != 3 or len(months) != 1:
        return {}
    day, year = (word for word in words if word not in _MONTHS)
    if len(day) == 4:
        day, year = year, day
    return dict.fromkeys((True, False), (year, str(_MONTHS[months[0]]), day))
