"""The columns of points in time: releases, due dates and latest ends."""

from datetime import date, datetime, time, timedelta

from shopwright.formats.options import option, warn
from shopwright.formats.sheets import Cell, Table, Values, header_key
from shopwright.formats.sheets.numbers import Number
from shopwright.formats.sheets.table import Meaning
from shopwright.formats.sheets.values import length_of
from shopwright.formats.tables.mapping import columns_of, unknown_columns
from shopwright.formats.tables.numbered_dates import note_numbered_dates
from shopwright.formats.tables.vocabulary import NULLS
from shopwright.formats.tables.words import TIME_OF_DAY
from shopwright.problems.field_types import OptionalQuantity, Quantity

_NO_DATE = ("00000000", "00.00.0000", "0000-00-00")
_REAL_YEARS = range(1971, 2999)
"""Exports fill an empty date with one such as 1900-01-01 or 9999-12-31."""


def read_moments(field: Quantity, table: Table, column: int, values: Values) -> list[Number | None]:
    """A column in the problem's unit, with None for an empty cell."""
    is_end = isinstance(field, OptionalQuantity)
    nulls = (*(NULLS if is_end else NULLS[:4]), *_NO_DATE)
    rows = [row for row in table.body if table.text(row, column).lower() not in nulls]
    if note_numbered_dates(table, column, rows, values):
        return [0] * len(table.body)
    timed = _with_time_beside(table, column, rows, values)
    rows = [row for row in rows if row not in timed]
    if not is_end:
        found = {row: values.from_start(table, row, column) for row in rows}
    else:
        found = _ends(table, column, rows, values)
    found |= {row: value if is_end else max(value, 0) for row, value in timed.items()}
    for row, value in found.items() if is_end and not field.signed else ():
        if value is not None and value < 0 and values.settled:
            cause = "is before the start, time 0; no plan can meet it, so make it a due date"
            raise table.error(row, column, f"{table.text(row, column)} {cause}")
    return [found.get(row) for row in table.body]


def _with_time_beside(
    table: Table, column: int, rows: list[int], values: Values
) -> dict[int, Number]:
    """The dates whose time of day stands in the next column, under a header such as "Due time"."""
    beside = column + 1
    if beside not in (*unknown_columns(table), *columns_of(table, table.meanings[column].field)):
        return {}
    key, own = table.keys[beside], header_key(table.headers[column])
    if not any(key.endswith(end) and own.startswith(key[: -len(end)]) for end in TIME_OF_DAY):
        return {}
    found = {}
    for row in (row for row in rows if table.text(row, beside)):
        day, clock = values.date(table, row, column), length_of(table.cell(row, beside))
        if day is None or day.time() != time() or clock is None or clock > timedelta(days=1):
            return {}
        found[row] = values.since_start(day, table, row, column, clock)
    if found:
        table.used.add(beside)
        table.dated.add(beside)
        table.meanings[beside] = Meaning(table.meanings[column].field, "recognised")
    return found


def _ends(table: Table, column: int, rows: list[int], values: Values) -> dict[int, Number | None]:
    """Due dates or latest ends. A date without a time of day takes `due_time`."""
    dates = {
        row: found
        for row in rows
        if (found := values.date(table, row, column)) and length_of(table.cell(row, column)) is None
    }
    if values.start and values.start.year in _REAL_YEARS:
        for row in [row for row, found in dates.items() if found.year not in _REAL_YEARS][:1]:
            warn(
                f"{table.place(row, column)}: took {dates[row].date()} as a real date; where a "
                "date stands for none, leave the cell empty"
            )
    # Exports add 00:00:00 to every date, so a column of midnights has no time of day either.
    all_midnight = all(found.time() == time() for found in dates.values())
    bare = {
        row
        for row, found in dates.items()
        if all_midnight or (found.time() == time() and lacks_time_of_day(table.cell(row, column)))
    }
    later = values.options.due_offset()
    if bare and later is None and values.start:
        is_today = any(dates[row].date() == values.start.date() for row in bare)
        if is_today or (all_midnight and values.unit != "day"):
            warn(
                f"{table.place(None, column)}: took a date to be due at 00:00, as that day begins; "
                f"give the time of day, as in {option('due_time', '17:00')}"
            )
    return {
        row: values.since_start(dates[row], table, row, column, later if row in bare else None)
        if row in dates
        else values.moment(table, row, column)
        for row in rows
    }


def lacks_time_of_day(cell: Cell) -> bool:
    if isinstance(cell, str):
        return ":" not in cell
    return isinstance(cell, date) and not isinstance(cell, datetime)
