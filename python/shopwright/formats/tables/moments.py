"""The columns of points in time: releases, due dates and latest ends."""

from datetime import date, datetime, time

from shopwright.formats.options import option, warn
from shopwright.formats.sheets import Cell, Table, Values, spellings
from shopwright.formats.sheets.numbers import Number, unrounded
from shopwright.formats.sheets.values import length_of
from shopwright.formats.tables.vocabulary import NULLS
from shopwright.problems.field_types import OptionalQuantity, Quantity

_NO_DATE = ("00000000", "00.00.0000", "0000-00-00")


def read_moments(field: Quantity, table: Table, column: int, values: Values) -> list[Number | None]:
    """A column in the problem's unit, with None for an empty cell."""
    is_end = isinstance(field, OptionalQuantity)
    nulls = (*(NULLS if is_end else NULLS[:4]), *_NO_DATE)
    rows = [row for row in table.body if table.text(row, column).lower() not in nulls]
    if _note_numbered_dates(table, column, rows, values):
        return [0] * len(table.body)
    if not is_end:
        found = {row: values.from_start(table, row, column) for row in rows}
    else:
        found = _ends(table, column, rows, values)
    for row, value in found.items() if is_end and not field.signed else ():
        if value is not None and value < 0 and values.settled:
            cause = "is before the start, time 0; no plan can meet it, so make it a due date"
            raise table.error(row, column, f"{table.text(row, column)} {cause}")
    return [found.get(row) for row in table.body]


def _ends(table: Table, column: int, rows: list[int], values: Values) -> dict[int, Number | None]:
    """Due dates or latest ends. A date without a time of day takes `due_time`."""
    dates = {
        row: found
        for row in rows
        if (found := values.date(table, row, column)) and length_of(table.cell(row, column)) is None
    }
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


def _note_numbered_dates(table: Table, column: int, rows: list[int], values: Values) -> bool:
    """See whether numbers are dates: 20250317, or a spreadsheet's count of days such as 45733.

    True if they cannot be read until the caller says so.
    """
    unit = table.units[column]
    if (unit and unit.has_time) or not rows:
        return False
    if all(spellings.compact_date(table.text(row, column)) for row in rows):
        table.numbered_dates.add(column)
        return False
    texts = (table.text(row, column)[:6].rstrip(".,") for row in rows)
    today = (values.start.date() - spellings.SPREADSHEET_EPOCH.date()).days if values.start else 0
    are_days = today and all(text.isdecimal() and abs(int(text) - today) < 366 for text in texts)
    header = table.headers[column]
    if unit and unit.kind == "date" and (are_days or header in (values.options.units or {})):
        table.numbered_dates.add(column)
    elif are_days and any(own and own.kind == "date" for own in table.units):
        table.numbered_dates.add(column)
        told = option("units", f"{header}=date")
        warn(f"{table.place(None, column)}: took these numbers as dates; confirm that with {told}")
    elif are_days:
        advice = (
            "look like dates that have lost their format; read them as dates with "
            f"{option('units', f'{header}=date')}, or give their unit there"
        )
        if any(unrounded(values.amount(table, row, column) or 0) is None for row in rows):
            values.need(header, table.error(None, column, f"these numbers {advice}"))
            return True
        warn(f"{table.place(None, column)}: read as numbers after the start, but they {advice}")
    return False
