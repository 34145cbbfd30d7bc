"""A hidden column that records what each row of a workbook said, so that reading finds edits.

The sheet `schedule` gives each time as a number and as a date, and each job and machine as a
number and a name. Its record tells which of the two a planner changed. The other sheets only
report, and their record is a checksum. A record moves with its row when a sheet is sorted.
"""

import re
import zlib
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from shopwright.formats.options import SECONDS, warn
from shopwright.formats.sheets import Sheet, Table, header_key
from shopwright.formats.sheets.sheet import is_blank
from shopwright.formats.sheets.table import TITLE_ROWS
from shopwright.problems import Problem
from shopwright.schedule import TIMES

HEADER, KEY = "as_written", "aswritten"
PLAN_SHEET = "schedule"
RECORDED = ("job", "machine", *TIMES)

_CLOCK = re.compile(rf"\(({'|'.join(SECONDS)})s from (.+)\)")
# Spreadsheets do not agree on how to keep these.
_UNSTABLE = re.compile(r"_x[0-9A-Fa-f]{4}_|[\s\x00-\x1f\ufffe\uffff]")
_DAY_ZERO, _SECOND = datetime(1900, 1, 1), timedelta(seconds=1)


def plan_header(problem: Problem) -> str:
    """The header names the calendar by which the sheet's dates and numbers agree."""
    dated = problem.start is not None and problem.time_unit is not None
    return f"{HEADER} ({problem.time_unit}s from {problem.start})" if dated else HEADER


def plan_records(recorded: Sequence[Sequence[Any]], others: Iterable[Sequence[Any]]) -> list[str]:
    """The records of the columns `RECORDED`, with a checksum of rows that reading does not use."""
    record = " ".join(["{}"] * (len(RECORDED) + 1)).format
    return list(map(record, *recorded, map(_checksum, others)))


def report_records(rows: Sequence[Sequence[Any]]) -> list[str | None]:
    """Each record also counts the sheet's rows, so that a deleted one is missed."""
    sums = list(map(_checksum, rows))
    count = len(sums) - sums.count("")
    return [f"{count} {checksum}" if checksum else None for checksum in sums]


class AsWritten:
    """The records of a plan's table. One that was typed, or saved as CSV by us, has none."""

    def __init__(self, table: Table) -> None:
        self._table, self._column = table, table.column(KEY)
        self._records: dict[int, list[str]] = {}
        # The calendar that the table was written with.
        self.start: str | None = None
        self.time_unit: str | None = None
        if self._column is None:
            return
        if clock := _CLOCK.search(table.headers[self._column]):
            self.time_unit, self.start = clock.groups()
        for row in table.body:
            record = table.text(row, self._column).split()
            if len(record) in (len(RECORDED), len(RECORDED) + 1):
                self._records[row] = record

    def __bool__(self) -> bool:
        return self._column is not None

    def __contains__(self, row: int) -> bool:
        return row in self._records

    def value(self, row: int, key: str) -> float | None:
        """A number as it was written, or None for an empty cell."""
        text = self._records[row][RECORDED.index(key)]
        try:
            return None if text == "None" else int(text) if text.isdigit() else float(text)
        except ValueError:
            raise self._table.error(row, self._column, "this cell was changed; clear it") from None

    def pass_over_carried_columns(self) -> None:
        """Claim the columns that only inform a reader, and warn of an edit there."""
        table = self._table
        columns = [at for at in table.unused() if at < (self._column or 0)]
        table.used.update(columns)
        # Saving as CSV, or loading into a frame, respells cells that nobody edited.
        if table.sheet.is_frame or table.sheet.delimiter is not None:
            return
        for row, record in self._records.items():
            if _checksum(table.sheet.cell(row, at) for at in columns) != "".join(
                record[len(RECORDED) :]
            ):
                headers = ", ".join(repr(table.headers[at]) for at in columns)
                warn(
                    f"{table.place(row)}: ignored a change in one of the columns {headers}, "
                    "which are no part of the plan; change a job's data in the problem's file"
                )
                return


def refuse_edited_reports(sheets: Iterable[Sheet]) -> None:
    """A change outside the plan's own sheet would be lost."""
    for sheet in sheets:
        rows = sheet.filled_rows()
        places = (
            (top, column)
            for top in rows[:TITLE_ROWS]
            for column, cell in enumerate(sheet.rows[top])
            if isinstance(cell, str) and header_key(cell) == KEY
        )
        if (place := next(places, None)) is not None:
            _require_unchanged(sheet, [row for row in rows if row > place[0]], place[1])
        elif rows:
            warn(f"{sheet.place()}: ignored, as only the sheet {PLAN_SHEET!r} holds the plan")


def _require_unchanged(sheet: Sheet, rows: list[int], column: int) -> None:
    advice = (
        f"but only the sheet {PLAN_SHEET!r} holds the plan; make the change there, "
        "and undo it here or delete this sheet"
    )
    count = str(len(rows))
    for row in rows:
        count, _, checksum = str(sheet.cell(row, column)).partition(" ")
        if _checksum(sheet.rows[row][:column]) != checksum:
            raise sheet.error(row, None, f"this row was changed, {advice}")
    if count != str(len(rows)):
        raise sheet.error(None, None, f"{count} rows have become {len(rows)}, {advice}")
    if beyond := [row for row in rows if not all(map(is_blank, sheet.rows[row][column + 1 :]))]:
        warn(f"{sheet.place(beyond[0])}: ignored the cells that were added on the right")


def _checksum(cells: Iterable[Any]) -> str:
    """The same after any spreadsheet has saved the cells again. Empty for an empty row."""
    text = _UNSTABLE.sub("", "|".join([_plain(c) for c in cells if c is not None and c != ""]))
    return f"{zlib.crc32(text.encode(errors='replace')):08x}" if text else ""


def _plain(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, int | float):
        return f"{cell + 0:.15g}"
    if isinstance(cell, datetime):
        return str(round((cell - _DAY_ZERO) / _SECOND))
    return _plain(datetime(cell.year, cell.month, cell.day) if type(cell) is date else str(cell))
