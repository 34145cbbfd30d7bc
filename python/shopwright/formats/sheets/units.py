"""The units that headers and cells name, in English, Turkish and German."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple

from shopwright.formats.options import SECONDS

Kind = Literal["time", "cycle", "rate", "mass", "volume", "area", "count", "date", "vague", "other"]
MEASURES = ("mass", "volume", "area")


class Unit(NamedTuple):
    """A cycle is a time for each of an `amount`, and a rate an amount for each time.

    A vague unit is a time of no fixed length, such as a shift.
    """

    name: str
    kind: Kind
    size: Fraction = Fraction(1)
    """In seconds, grams, millilitres, square millimetres or pieces."""
    amount: "Unit | None" = None
    multiple: int = 1
    """The 100 of "100 pieces", which is also part of `size`."""

    @property
    def has_time(self) -> bool:
        return self.kind in ("time", "cycle", "rate")


_SPELLINGS: list[tuple[str, Kind, int | str, str]] = [
    ("second", "time", 1, "seconds s sec secs sn saniye sek sekunde sekunden"),
    ("minute", "time", 60, "minutes min mins dk dak dakika minuten"),
    ("hour", "time", 3600, "hours h hr hrs sa saat std stunde stunden"),
    ("day", "time", 86400, "days d gun tag tage tagen tg"),
    ("week", "time", 604800, "weeks wk wks hafta woche wochen"),
    ("g", "mass", 1, "gr gram grams gramm"),
    ("kg", "mass", 10**3, "kgs kilo kilos kilogram kilograms kilogramm"),
    ("t", "mass", 10**6, "to ton tons tonne tonnes tonnen"),
    ("lb", "mass", "453.59237", "lbs pounds"),
    ("oz", "mass", "28.349523125", "ounces"),
    ("ml", "volume", 1, "cm3"),
    ("l", "volume", 10**3, "lt litre litres liter liters dm3"),
    ("hl", "volume", 10**5, ""),
    ("m3", "volume", 10**6, "cbm"),
    ("mm2", "area", 1, ""),
    ("cm2", "area", 100, ""),
    ("m2", "area", 10**6, "qm sqm"),
    ("piece", "count", 1, "pieces pc pcs ea each unit units part parts item items"),
    ("piece", "count", 1, "ad adet parca birim st stk stck stuck stueck teil teile"),
    ("1000 pieces", "count", 1000, "thousand thousands tsd tausend tsdstk bin binadet kpcs"),
    ("date", "date", 1, "dates tarih datum"),
    ("month", "vague", 1, "months ay monat monate"),
    ("year", "vague", 1, "years yil jahr jahre"),
    ("shift", "vague", 1, "shifts vardiya schicht schichten"),
    ("working day", "vague", 1, "workingday workingdays workday workdays businessdays"),
    ("working day", "vague", 1, "isgunu at arbeitstag arbeitstage werktage"),
    ("calendar week", "vague", 1, "calendarweek cw kw kalenderwoche"),
    ("ms", "vague", 1, "millisecond milliseconds"),
]
_UNITS = {
    spelling: Unit(name, kind, Fraction(size))
    for name, kind, size, others in _SPELLINGS
    for spelling in (name, *others.split())
}

MINUTES_AND_SECONDS = Unit("mm:ss", "time")
HOURS_DOT_MINUTES = Unit("hh.mm", "time", Fraction(60))
HOURS_AND_MINUTES = Unit("h:mm", "time", Fraction(60))
"""The usual reading, which only an option needs to state."""
_CLOCKS = {
    MINUTES_AND_SECONDS: re.compile(r"(?:mm?|min|dk|dd):(?:ss?|sec|sek|sn)"),
    HOURS_DOT_MINUTES: re.compile(r"(?:hh?|std)[.,](?:mm|min)"),
}
_ENDINGS = {own: own for own in ("hours", "minutes", "stunden", "minuten", "sekunden")}
_ENDINGS |= {"saati": "saat", "dakikasi": "dakika"}
# "Due day" and "Due week" name a place in the calendar.
_IN_CALENDAR = ("day", "week", "tag", "woche", "hafta")
_WHOLE_JOB = ("job", "order", "batch", "lot", "op", "operation", "auftrag", "los", "is", "siparis")
_NO_UNITS = (
    *("planned", "plan", "est", "estimated", "estimate", "approx", "total", "net", "gross", "utc"),
    *("optional", "required", "actual", "standard", "customer", "latest", "earliest", "max"),
    *("open", "remaining", "ordered", "kalan", "acik", "offen", "rest"),
    *("planlanan", "tahmini", "toplam", "musteri", "soll", "ist", "gesamt", "geplant", "kunde"),
)
_REMARK = re.compile(r"[(\[]([^()\[\]]{1,30})[)\]]$")
_PER = re.compile(r"/| (?:per|pro|je) ")
_LAST_WORD = re.compile(
    r"(.+?)(?:[ _,-]+(?:in[ _])?|(?<=[a-z])(?=[A-Z]))([^\W_]+(?:(?:/|[ _]per[ _])[^\W_]+)?)\.?"
)


@lru_cache(maxsize=1024)
def word_key(text: str) -> str:
    """Text without case, accents, spaces or punctuation."""
    letters = filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold()))
    return "".join(letters).replace("\u0131", "i")


def parse_unit(text: str) -> Unit | None:
    """The unit that a remark such as "min" or "pcs/h" names; None if it is no unit at all."""
    text = text.strip().removeprefix("in ").removeprefix("In ").replace("_", " ")
    if clock := next((own for own in _CLOCKS if _CLOCKS[own].fullmatch(text.lower())), None):
        return clock
    above, *below = _PER.split(text, maxsplit=1)
    first, key = _UNITS.get(word_key(above)), word_key(above)
    if not below or word_key(below[0]) in _WHOLE_JOB:
        is_word = above.rstrip(".").isalpha() and key not in _NO_UNITS
        counted = _amount(above) if re.fullmatch(r"10+[a-z]+", key) else None
        counted = counted if counted and counted.kind == "count" else None
        return first or counted or (Unit(key, "other") if is_word else None)
    second = _amount(below[0])
    if first and first.kind == "time" and not (second and second.has_time):
        if second is None or second.kind == "vague":
            return Unit(text, "vague")
        return Unit(f"{first.name}/{second.name}", "cycle", first.size, second)
    if second and second.kind == "time" and not (first and first.has_time):
        first = first or (Unit(key, "other") if key else _UNITS["piece"])
        return Unit(f"{first.name}/{second.name}", "rate", second.size, first)
    return Unit(text, "vague") if second and second.kind in ("vague", "time") else None


def unit_of_header(header: str) -> Unit | None:
    """The unit in a header's closing brackets, or the header itself if it is "Minutes"."""
    if found := _REMARK.search(header[-32:]):
        return parse_unit(found[1])
    unit = _UNITS.get(word_key(header[:20])) if len(header) > 2 else None
    return unit if unit and unit.kind == "time" else None


def split_last_unit(header: str) -> tuple[str, Unit] | None:
    """The parts of a header such as "setup_hours" or "Dauer in min"."""
    found = _LAST_WORD.fullmatch(header) if len(header) < 60 else None
    if found is None or word_key(found[2]) in _IN_CALENDAR:
        return None
    unit = parse_unit(found[2])
    return (found[1], unit) if unit and unit.kind not in ("other", "date") else None


def time_unit(word: str) -> Unit | None:
    unit = _UNITS.get(word_key(word))
    return unit if unit and unit.kind == "time" else None


def closing_time_unit(word: str) -> Unit | None:
    """The unit that a word is, or ends in, as "Arbeitsstunden" does."""
    key = word_key(word)
    ending = next((own for own in _ENDINGS if key.endswith(own)), key)
    return None if key in _IN_CALENDAR else time_unit(_ENDINGS.get(ending, ending))


def problem_unit(unit: Unit) -> str:
    """The coarsest unit of a problem in which whole numbers of `unit` stay whole."""
    return max((name for name in SECONDS if SECONDS[name] <= unit.size), key=SECONDS.__getitem__)


def _amount(text: str) -> Unit | None:
    """A unit, perhaps with a count, as in "100 pcs"."""
    key = word_key(text)
    word = key.lstrip("0123456789")
    count = int(key.removesuffix(word) or 1)
    unit = _UNITS.get(word or "piece")
    if unit is None or count == 0 or not key:
        return None
    name = unit.name if count == 1 else f"{count} {unit.name}"
    multiple = count * int(unit.size if unit.kind == "count" else 1)
    return Unit(name, unit.kind, count * unit.size, multiple=multiple)
