"""Columns of numbers that are dates, or look like them."""

from contextlib import suppress
from datetime import datetime, timedelta

from shopwright.formats.options import option, warn
from shopwright.formats.sheets import Table, Values, spellings
from shopwright.formats.sheets.numbers import unrounded

_YEAR = timedelta(days=366)
_UNCLEAR_FORMS = {6: ("%y%m%d", "%d%m%y", "%m%d%y", "%Y%W"), 8: ("%d%m%Y", "%m%d%Y")}
"""By their number of digits."""


def note_numbered_dates(table: Table, column: int, rows: list[int], values: Values) -> bool:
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
    elif values.start and all(
        _could_be_near(table.text(row, column), values.start) for row in rows
    ):
        told = option("units", f"{header}=UNIT")
        warn(
            f"{table.place(None, column)}: read as numbers after the start, but they look like "
            f"dates; write those as in 2025-03-17, or confirm with {told}"
        )
    return False


def _could_be_near(text: str, start: datetime) -> bool:
    """Whether digits could be a date within a year of the start, in a form that is not read."""
    if not (text.isascii() and text.isdecimal() and 5 <= len(text) <= 10):
        return False
    start, text = start.replace(tzinfo=None), text.zfill(len(text) + len(text) % 2)
    dates = [datetime(1970, 1, 1) + timedelta(seconds=int(text))] if len(text) == 10 else []
    for form in _UNCLEAR_FORMS.get(len(text), ()):
        with suppress(ValueError):
            dates.append(datetime.strptime(text, form))
    return any(abs(date - start) <= _YEAR for date in dates)
