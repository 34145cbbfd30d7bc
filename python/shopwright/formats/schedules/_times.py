"""The times in a schedule's table, which may give each as a number, a date or both."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

from shopwright.errors import InputError
from shopwright.formats.options import SECONDS, ReadOptions, option, warn
from shopwright.formats.schedules._as_written import AsWritten
from shopwright.formats.schedules.dates import Calendar
from shopwright.formats.sheets import Cell, Table, Values, read_values, spellings
from shopwright.formats.sheets.sheet import is_blank
from shopwright.schedule import TIMES

Times = dict[str, list[Any]]

_SECOND, _MINUTE = timedelta(seconds=1), timedelta(minutes=1)
_NEEDED = ("start", "end")


def times_of(table: Table, written: AsWritten, options: ReadOptions, *, earlier: bool) -> Times:
    """The time columns. Where a number and its date differ, the one that was edited counts."""
    sources: dict[str, int] = {}
    beside: dict[str, int] = {}
    for key in TIMES:
        header = key.replace("_", "")
        claim = table.require if key in _NEEDED else table.column
        if (column := claim(header, f"{header}date")) is not None:
            sources[key] = column
        if (dates := table.column(f"{header}date")) is not None:
            beside[key] = dates
    if beside and written.start:
        options = _as_written(table, written, options, earlier=earlier)
    calendar = _calendar(options)

    def read(values: Values) -> Times:
        for column in sources.values():
            values.note_unit(table, column)
        times = {
            k: [values.moment(table, row, c) for row in table.body] for k, c in sources.items()
        }
        if values.used_unit and values.unit is None:
            message = f"times are on the clock, so the problem needs a {option('time_unit')}"
            raise table.error(None, None, message)
        if calendar is None:
            _require_one_calendar(table, beside, times)
        else:
            for key, column in beside.items():
                _DateColumn(table, column, key, calendar, written).settle(times[key], values)
        return times

    times = read_values(options, read)
    for key in _NEEDED:
        if None in times[key]:
            raise table.error(
                table.body[times[key].index(None)], sources[key], "the time is missing"
            )
    _refuse_a_lone_setup_end(table, written, times)
    return times


class _DateColumn:
    """The dates that stand beside a column of numbers."""

    def __init__(
        self, table: Table, column: int, key: str, calendar: Calendar, written: AsWritten
    ) -> None:
        self._table, self._column, self._key = table, column, key
        self._calendar, self._written = calendar, written

    def settle(self, times: list[Any], values: Values) -> None:
        """Put the date's time in place of each number that it overrules."""
        table, key = self._table, self._key
        for at, (row, number) in enumerate(zip(table.body, times, strict=True)):
            cell = table.cell(row, self._column)
            if self._agrees(cell, number):
                continue
            if row in self._written:
                before = self._written.value(row, key)
                if self._agrees(cell, before) and (number is not None or key not in _NEEDED):
                    continue
                if number == before and not (is_blank(cell) and key in _NEEDED):
                    number = None
            if number is None:
                times[at] = self._time(row, values)
            elif is_blank(cell):
                continue
            elif table.sheet.is_frame:
                # Programs move a frame's numbers and leave its dates.
                place = table.place(row, self._column)
                warn(f"{place}: ignored {cell}, which differs from the column {key}")
                return
            else:
                raise table.error(
                    row, self._column, f"{cell} is not the time {number} of the column {key}; "
                    "correct or clear the one that is not meant, or delete its column",
                )  # fmt: skip

    def _time(self, row: int, values: Values) -> float | None:
        table, column = self._table, self._column
        cell = table.cell(row, column)
        if not is_blank(cell) and values.date(table, row, column) is None:
            raise table.error(row, column, f"expected a date and time, got {str(cell)[:40]!r}")
        return values.moment(table, row, column, local=True)

    def _agrees(self, cell: Cell, number: float | None) -> bool:
        if number is None or is_blank(cell):
            return number is None and is_blank(cell)
        try:
            own = self._calendar.date(number)
        except (OverflowError, ValueError):
            return False
        return any(
            abs(stated.replace(tzinfo=stated.tzinfo or own.tzinfo) - own) < _slack(cell, stated)
            for stated in _readings(cell, zoned=own.tzinfo is not None)
        )


def _readings(cell: Cell, *, zoned: bool = False) -> list[datetime]:
    """The dates that a cell could mean."""
    if isinstance(cell, date):
        found = [cell if isinstance(cell, datetime) else datetime.combine(cell, time())]
    else:
        found = list(spellings.dates(spellings.plain(str(cell).strip()[:100])).values())
    return [m if zoned or m.tzinfo is None else m.replace(tzinfo=None) for m in found]


def _slack(cell: Cell, stated: datetime) -> timedelta:
    # A spreadsheet drops the seconds when it saves dates as CSV.
    return _MINUTE if isinstance(cell, str) and not stated.second else _SECOND


def _calendar(options: ReadOptions) -> Calendar | None:
    start, unit = options.start_time(), options.time_unit
    return None if start is None or unit is None else Calendar(start, SECONDS[unit] * _SECOND)


def _as_written(
    table: Table, written: AsWritten, options: ReadOptions, *, earlier: bool
) -> ReadOptions:
    """The options under which the table's own dates and numbers agree."""
    own = replace(options, start=written.start, time_unit=written.time_unit)
    if _calendar(options) not in (None, _calendar(own)):
        cause = (
            f"the plan counts {own.time_unit}s from {own.start}, "
            f"but the problem {options.time_unit}s from {options.start}"
        )
        if earlier:
            raise table.error(None, None, cause)
        warn(f"{table.place()}: {cause}; took the plan's times as numbers")
    return own


def _require_one_calendar(table: Table, beside: dict[str, int], times: Times) -> None:
    """Without a calendar only numbers count, so no date may have strayed from its number."""
    pairs = [
        (row, column, number, readings[0])
        for key, column in beside.items()
        for row, number in zip(table.body, times[key], strict=True)
        if number is not None and len(set(readings := _readings(table.cell(row, column)))) == 1
    ]
    if not pairs:
        return
    *_, first_number, first_date = pairs[0]

    def strays(unit: int) -> list[tuple[int, int]]:
        return [
            (row, column)
            for row, column, number, moment in pairs
            if abs((moment - first_date) / _SECOND - (number - first_number) * unit) >= 60
        ]

    if found := min(map(strays, SECONDS.values()), key=len):
        place = table.place(*(pairs[0][:2] if len(found) == len(pairs) - 1 else found[0]))
        cause = f"{place}: this date does not fit its number as the others do"
        if not table.sheet.is_frame:
            raise InputError(f"{cause}; give {option('start')} and {option('time_unit')}")
        warn(f"{cause}, and was ignored")


def _refuse_a_lone_setup_end(table: Table, written: AsWritten, times: Times) -> None:
    for at, row in enumerate(table.body if "setup_end" in times else ()):
        if row in written and times["setup_end"][at] is not None:
            edited = [key for key in times if times[key][at] != written.value(row, key)]
            if edited == ["setup_end"]:
                cause = "the setup's end was changed, but it follows from its start; change that"
                raise table.error(row, None, cause)
