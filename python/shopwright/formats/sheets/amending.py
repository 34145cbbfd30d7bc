"""Bring the cells that calamine gives in line with what the survey found."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from shopwright.formats.options import warn
from shopwright.formats.sheets.sheet import (
    Cell,
    Labelled,
    Sheet,
    cell_name,
    column_letters,
    is_blank,
)
from shopwright.formats.sheets.survey_base import Findings

_MILLISECONDS_A_DAY = 86_400_000
_LISTED = 5
_TIMELIKE = (date, time, timedelta, str)  # an ods file's longer times come as text


def amend(sheet: Sheet, found: Findings) -> None:
    """Change the sheet's cells in place, and warn of those that may not mean what they hold."""
    _restore_broken(sheet, found)
    for (row, column), days in found.days.items():
        if row < len(sheet.rows) and isinstance(cell := sheet.cell(row, column), _TIMELIKE):
            sheet.rows[row][column] = _clock(days, is_length=isinstance(cell, timedelta))
    for (row, column), label in found.labels.items():
        if row < len(sheet.rows) and type(cell := sheet.cell(row, column)) in (int, float):
            sheet.rows[row][column] = _labelled(cell, label)
    _warn_of_reading(sheet, "struck through", "row", [str(row + 1) for row in found.struck_rows])
    if found.merged or found.hidden_rows or found.hidden_columns:
        tops = _first_filled_rows(sheet)
        _warn_of_hidden(sheet, found, tops)
        _spread_merged(sheet, found, tops)


def _restore_broken(sheet: Sheet, found: Findings) -> None:
    grid = sheet.rows
    height = max([len(grid), *(rows.stop for rows, _, _ in found.broken)])
    width = max([0, *map(len, grid[:1]), *(columns.stop for _, columns, _ in found.broken)])
    _require_apart(sheet, (area[:2] for area in found.broken), 2 * height * width)
    grid.extend([] for _ in range(height - len(grid)))
    for rows, columns, cell in found.broken:
        for row in rows:
            for column in columns:
                _put(grid[row], column, cell)


def _clock(days: float, *, is_length: bool) -> time | timedelta:
    """Calamine wraps 24:00 and -2:00 around midnight, and makes dates of longer times."""
    length = timedelta(milliseconds=round(days * _MILLISECONDS_A_DAY))
    return length if is_length or length.days else (datetime.min + length).time()


def _labelled(cell: Any, label: str) -> Labelled:
    number = Labelled(cell)
    number.label = label.strip()
    return number


def _first_filled_rows(sheet: Sheet) -> dict[int, int]:
    """For each column that holds something."""
    tops: dict[int, int] = {}
    for row, cells in enumerate(sheet.rows):
        for column, cell in enumerate(cells):
            if column not in tops and cell != "" and not is_blank(cell):
                tops[column] = row
    return tops


def _warn_of_hidden(sheet: Sheet, found: Findings, tops: dict[int, int]) -> None:
    hidden = _each_once(found.hidden_rows, len(sheet.rows))
    rows = [str(row + 1) for row in hidden if not all(map(is_blank, sheet.rows[row]))]
    hidden = _each_once(found.hidden_columns, max(tops, default=0) + 1)
    columns = [column_letters(column) for column in hidden if column in tops]
    for what, names in (("row", rows), ("column", columns)):
        _warn_of_reading(sheet, "hidden or filtered out", what, names)


def _warn_of_reading(sheet: Sheet, marked: str, what: str, names: list[str]) -> None:
    if names:
        warn(
            f"{sheet.place()}: what is {marked} is read like the rest "
            f"({what}{'s' * (len(names) > 1)} {_listed(names)}); delete what should not count"
        )


def _spread_merged(sheet: Sheet, found: Findings, tops: dict[int, int]) -> None:
    """A value that is merged downwards holds for each of its rows.

    Across, it could be meant for each column or for all together, so that is only reported.
    """
    grid, width = sheet.rows, max(tops, default=0) + 1
    merged = [
        (rows[: len(grid) - rows.start], columns[: width - columns.start])
        for rows, columns in found.merged
        if rows.start < len(grid) and not is_blank(sheet.cell(rows.start, columns.start))
    ]
    _require_apart(sheet, merged, len(grid) * width)
    filled = [sum(cell != "" and not is_blank(cell) for cell in cells) for cells in grid]
    across = []
    for rows, columns in merged:
        top, left = rows.start, columns.start
        # A row without a value of its own only makes the one above it taller.
        for row in rows[1:]:
            if filled[row] > (not is_blank(sheet.cell(row, left))):
                _put(grid[row], left, grid[top][left])
        # Titles and notes stand alone in their row, or have no header above them.
        is_title = filled[top] == 1 and isinstance(grid[top][left], str)
        if not is_title and any(tops.get(column, top) < top for column in columns[1:]):
            across.append(f"{cell_name(top, left)}:{cell_name(rows[-1], columns[-1])}")
    if across:
        warn(
            f"{sheet.place()}: cells merged across ({_listed(across)}) count in their first "
            "column only, and the others as empty; unmerge them, and fill in each"
        )


def _require_apart(sheet: Sheet, areas: Iterable[tuple[range, range]], room: int) -> None:
    if sum(len(rows) * len(columns) for rows, columns in areas) > room:
        raise sheet.error(None, None, "the workbook is damaged: ranges of cells overlap")


def _put(cells: list[Cell], column: int, cell: Cell) -> None:
    cells.extend([None] * (column + 1 - len(cells)))
    cells[column] = cell


def _each_once(ranges: list[range], stop: int) -> Iterator[int]:
    done = 0
    for own in sorted(ranges, key=lambda own: own.start):
        yield from range(max(done, own.start), min(own.stop, stop))
        done = max(done, own.stop)


def _listed(names: list[str]) -> str:
    more = len(names) - _LISTED
    return ", ".join(names[:_LISTED]) + (f" and {more:,} more" if more > 0 else "")
