"""Cells as lengths of time and moments, all brought to the problem's unit."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import TypeVar

from shopwright.errors import InputError
from shopwright.formats.options import SECONDS, ReadOptions, held_warnings, option, warn
from shopwright.formats.sheets import spellings
from shopwright.formats.sheets.numbers import Exact, Number, as_fraction
from shopwright.formats.sheets.sheet import Cell, Labelled, trim
from shopwright.formats.sheets.table import Table
from shopwright.formats.sheets.timescale import Timescale
from shopwright.formats.sheets.units import (
    HOURS_AND_MINUTES,
    HOURS_DOT_MINUTES,
    MINUTES_AND_SECONDS,
    time_unit,
    unit_of_header,
)

_T = TypeVar("_T")

_NO_TIME = ("-", "\u2013", "\u2014", "n/a", "na")
# A duration of a day or more in an h:mm cell arrives as a date counted from here.
_SPREADSHEET_DAY_ZERO = datetime(1899, 12, 31)
_MICROSECOND = timedelta(microseconds=1)


def split_unit(header: str) -> tuple[str, str | None]:
    """A header without its time unit, and that unit: "Saw (min)" gives "Saw" and "minute"."""
    unit = unit_of_header(header)
    if unit is None or not unit.has_time:
        return header, None
    return header[: max(map(header.rfind, "(["))].rstrip() if header[
        -1
    ] in ")]" else header, unit.name


def looks_numeric(cell: Cell) -> bool:
    """Whether a cell could be a number or a duration."""
    if isinstance(cell, str):
        text = spellings.plain(cell[:100])
        return bool(spellings.numbers(text)) or spellings.duration(text) is not None
    return isinstance(cell, int | float | time | timedelta) and not isinstance(cell, bool)


class Values(Timescale):
    """Reads cells; each method gives None for an empty one. Get one from `read_values`."""

    def __init__(self, options: ReadOptions) -> None:
        super().__init__(options)
        self.start = options.start_time()
        self.tables: dict[tuple[str, str | None], Table] = {}
        """The tables whose columns were mapped, by file and sheet."""

    def length(self, table: Table, row: int, column: int) -> Exact | None:
        """A length of time: a number, h:mm or "20 min". A dash or n/a counts as empty."""
        cell = table.cell(row, column)
        if isinstance(cell, str) and not cell.isdigit() and trim(cell).lower() in _NO_TIME:
            return None
        value = self._with_own_unit(cell, table, row, column)
        if value is None:
            number = self._number(table, row, column, "a number or h:mm")
            value = None if number is None else self._plain(number, table, column)
        return self._not_negative(value, table, row, column)

    def duration(self, table: Table, row: int, column: int) -> Number | None:
        """A `length` that is never rounded, such as a lag."""
        value = self.length(table, row, column)
        return None if value is None else self._held_time(value, table, row, column)

    def work(self, table: Table, row: int, column: int) -> Number | None:
        """A `length` of processing or of a setup."""
        value = self.length(table, row, column)
        return None if value is None else self.rounded_work(value, table, row, column)

    def moment(self, table: Table, row: int, column: int, *, local: bool = False) -> Number | None:
        """A point in time, which may be negative: a number, h:mm after the start, or a date.

        With `local`, a date without a time zone is in that of the start.
        """
        cell = table.cell(row, column)
        length = length_of(cell)
        if length and self.start and self.start.time() != time() and _is_clock_time(cell, length):
            raise table.error(
                row, column, f"{cell} could be a time of day or a time after the start; "
                "write the date with it, or a number",
            )  # fmt: skip
        if length is None and (moment := self.date(table, row, column)):
            if local and self.start and moment.tzinfo is None:
                moment = moment.replace(tzinfo=self.start.tzinfo)
            return self.since_start(moment, table, row, column)
        value = self._with_own_unit(cell, table, row, column)
        if value is None:
            if (number := self._number(table, row, column, "a number, h:mm or a date")) is None:
                return None
            value = self._plain(number, table, column)
        return self._held_time(value, table, row, column)

    def since_start(
        self, moment: datetime, table: Table, row: int, column: int, later: timedelta | None = None
    ) -> Number:
        """The date that a cell stands for, or a time that much `later`, in the problem's unit."""
        cell = table.cell(row, column)
        table.dated.add(column)
        if self.start is None:
            self.need_start(table.error(row, column, f"{cell} is a date, but time 0 has none"))
            return 0
        if (moment.tzinfo is None) != (self.start.tzinfo is None):
            raise table.error(
                row, column, f"of {cell} and the start {self.start}, only one has a time zone"
            )
        seconds = _seconds(moment - self.start + (later or timedelta()))
        return self._held_time(self._in_units(seconds, table, row, column), table, row, column)

    def need_start(self, error: InputError) -> None:
        wanted = ["start"] if self.options.time_unit else ["start", "time_unit"]
        self.need("start", InputError(f"{error}; give {' and '.join(map(option, wanted))}"))

    def from_start(self, table: Table, row: int, column: int) -> Number | None:
        """A moment from which something holds. A date before the start is 0."""
        value = self.moment(table, row, column)
        if value is not None and value < 0 and self.date(table, row, column):
            return 0
        return self._not_negative(value, table, row, column)

    def duration_in(self, text: str, table: Table, row: int, column: int) -> Number:
        """A length of time that is part of a cell: a number, h:mm, or a number with its unit."""
        value = self._with_own_unit(text, table, row, column)
        if value is None:
            if word := text.lstrip("0123456789.,: "):
                cause = f"in {text!r}, {word!r} is none of {', '.join(SECONDS)}"
                raise table.error(row, column, cause)
            number = self._parse_text(text.strip(), table, row, column, "a number or h:mm")
            value = self._plain(number, table, column)
        return self._held_time(value, table, row, column)

    def date(self, table: Table, row: int, column: int) -> datetime | None:
        """The date in a cell, or None if it holds something else."""
        cell = table.cell(row, column)
        if isinstance(cell, date):
            return _as_datetime(cell)
        if column in table.numbered_dates and looks_numeric(cell) and length_of(cell) is None:
            return self._numbered_date(table, row, column)
        if not isinstance(cell, str) or len(cell) > 100 or cell.isdigit():
            return None
        text = spellings.plain(trim(cell))
        if re.fullmatch(r"[0-9]{1,2}[-/][0-9]{1,2}", text):
            raise table.error(
                row, column, f"{text} is ambiguous: it has no year, and the day or the month "
                "could come first; write dates as in 2025-03-17",
            )  # fmt: skip
        if not (readings := spellings.dates(text)):
            return None
        found = self._choose(readings, self.options.day_first, table)
        if found is not None:
            return found
        if len(readings) == 1:
            raise table.error(row, column, f"{text} does not agree with {option('day_first')}")
        cause = (
            f"{text} could be {readings[True]:%d %B} or {readings[False]:%d %B}; "
            "give day_first=True or False (--day-first or --month-first)"
        )
        self.need("day_first", table.error(row, column, cause))
        return readings[True]

    def _numbered_date(self, table: Table, row: int, column: int) -> datetime:
        text = table.text(row, column)
        found = spellings.compact_date(text)
        found = found or spellings.serial_date(self.amount(table, row, column) or 0)
        if found is None:
            raise table.error(row, column, f"expected a date, got {text[:40]!r}")
        return found

    def _with_own_unit(self, cell: Cell, table: Table, row: int, column: int) -> Exact | None:
        """A cell that says by itself how long it is, as 1:30 and "1 h 30 min" do."""
        if table.units[column] is HOURS_DOT_MINUTES and length_of(cell) is None:
            return self._hours_dot_minutes(table, row, column)
        if isinstance(cell, Labelled) and self.unit and table.units[column] is None:
            unit = time_unit(cell.label)
            if unit and unit.size != SECONDS[self.unit]:
                return self._in_units(as_fraction(cell) * unit.size, table, row, column)
        if isinstance(cell, float | int) or (isinstance(cell, str) and cell.isdigit()):
            return None
        if (length := length_of(cell)) is not None:
            seconds = _seconds(length) / (60 if _counts_minutes(cell, table, column) else 1)
            return self._in_units(seconds, table, row, column)
        seconds = Fraction()
        terms = spellings.terms(cell) if isinstance(cell, str) else []
        for number, word in terms:
            if (unit := time_unit(word)) is None:
                return None
            count = self._parse_text(number, table, row, column, "a number")
            seconds += as_fraction(count) * unit.size
        return self._in_units(seconds, table, row, column) if terms else None

    def _hours_dot_minutes(self, table: Table, row: int, column: int) -> Exact | None:
        if (number := self.amount(table, row, column)) is None:
            return None
        hours, minutes = divmod(100 * as_fraction(number), 100)
        if minutes >= 60 or minutes.denominator > 1:
            raise table.error(row, column, f"expected hours and minutes as in 1.45, got {number}")
        return self._in_units(60 * (60 * hours + minutes), table, row, column)


def _counts_minutes(cell: Cell, table: Table, column: int) -> bool:
    """Whether a text such as 1:30 is minutes and seconds. Warns where it well might be."""
    unit = table.units[column]
    if unit is MINUTES_AND_SECONDS and isinstance(cell, time) and cell.hour and not cell.second:
        warn(
            f"{table.place(None, column)}: a spreadsheet holds 1:30 as an hour and a half, and so "
            "it was read; type minutes and seconds as 0:01:30"
        )
    if unit is None or not isinstance(cell, str) or cell.count(":") != 1:
        return False
    if unit.has_time and unit.size <= 60 and unit not in (MINUTES_AND_SECONDS, HOURS_AND_MINUTES):
        header = table.headers[column]
        warn(
            f"{table.place(None, column)}: took times with a colon as hours and minutes; confirm "
            f"that with {option('units', f'{header}=h:mm')}, or give mm:ss there"
        )
    return unit is MINUTES_AND_SECONDS


def read_values(options: ReadOptions, read: Callable[[Values], _T]) -> _T:
    """Call `read`, and a second time if the first met a value such as 1,250 or 03/04/2025.

    By then the rest of the file has shown its units, and which way it writes numbers and dates.
    `read` should therefore only read cells, and validate afterwards. All that is still missing
    then makes one error.
    """
    values = Values(options)
    with held_warnings() as messages:
        try:
            answer = read(values)
            if values.doubted:
                values.final = True
                values.missing.clear()
                messages.clear()
                answer = read(values)
            values.settle_unit()
        except InputError as error:
            values.need("fault", error)
        if values.missing:
            messages.clear()
            raise InputError("\nalso: ".join(map(str, values.missing.values())))
    return answer


def _seconds(length: timedelta) -> Fraction:
    return Fraction(length // _MICROSECOND, 10**6)


def _as_datetime(day: date) -> datetime:
    return day if isinstance(day, datetime) else datetime.combine(day, time())


def length_of(cell: Cell) -> timedelta | None:
    if isinstance(cell, str):
        timelike = ":" in cell or cell.startswith("PT")
        return spellings.duration(spellings.plain(trim(cell))) if timelike else None
    if isinstance(cell, time):
        return datetime.combine(date.min, cell, None) - datetime.min
    if isinstance(cell, date) and (cell.year, cell.month) in ((1899, 12), (1900, 1), (1900, 2)):
        return _as_datetime(cell).replace(tzinfo=None) - _SPREADSHEET_DAY_ZERO
    return cell if isinstance(cell, timedelta) else None


def _is_clock_time(cell: Cell, length: timedelta) -> bool:
    return not isinstance(cell, timedelta) and timedelta() < length < timedelta(days=1)
