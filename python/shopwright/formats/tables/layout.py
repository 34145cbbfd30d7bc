"""A jobs table with jobs or steps side by side, or without a header, in the usual form."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from shopwright.errors import InputError
from shopwright.formats.limits import MAX_CELLS
from shopwright.formats.options import ReadOptions, warn
from shopwright.formats.sheets import Cell, Sheet, header_key
from shopwright.formats.sheets.sheet import cell_text, column_letters, is_blank
from shopwright.formats.sheets.table import TITLE_ROWS
from shopwright.formats.sheets.values import looks_numeric, split_unit
from shopwright.formats.tables.vocabulary import (
    HEADER_KEYS,
    JOB,
    JOB_COLUMNS,
    JOB_MACHINE,
    NUMBERED_MACHINE,
)
from shopwright.formats.tables.words import ORDER

_NUMBERED = re.compile(r"([^0-9]+)[0-9]+")
_TIMES = frozenset(JOB_COLUMNS["processing"])
_EITHER_WAY = "say which it is with transpose=True or False (--transpose or --no-transpose)"


@dataclass(frozen=True)
class _Turned(Sheet):
    """Rows and columns swapped. Messages name the cells of the file as it is."""

    original: Sheet | None = None
    top: int = 0

    def place(self, row: int | None = None, column: int | None = None) -> str:
        assert self.original is not None
        across = None if row is None else max(0, row + self.first_row - 1)
        return self.original.place(None if column is None else column + self.top, across)

    def column_label(self, column: int) -> str:
        assert self.original is not None
        return str(column + self.top + self.original.first_row)


@dataclass(frozen=True)
class _Stacked(Sheet):
    """The `others` columns, and then machine, time and step. Messages name the file's cells."""

    original: Sheet | None = None
    others: Sequence[int] = ()
    origins: Sequence[tuple[int, int, int]] = ()
    """For each row, its row in the file, and the columns of its machine and its time."""

    def place(self, row: int | None = None, column: int | None = None) -> str:
        assert self.original is not None
        own, machine, time = self.origins[row or 0]
        across = None if column is None else [*self.others, machine, time, machine][column]
        return self.original.place(None if row is None else own, across)


def by_rows(sheet: Sheet, options: ReadOptions) -> Sheet:
    """The sheet with a row for each job."""
    rows = [row for row in sheet.filled_rows()[:TITLE_ROWS] if len(_filled(sheet, row)) > 1]
    rows = rows or (sheet.filled_rows() if options.transpose else [])
    if not rows or options.transpose is False:
        return sheet
    if options.transpose is None:
        if not _has_jobs_in_columns(sheet, rows):
            return sheet
        warn(f"{sheet.place()}: took each column as a job; {_EITHER_WAY}")
    # Lines of a title are narrower than the table, whose corner alone may be empty.
    widest = max(len(_filled(sheet, row)) for row in rows)
    top = next(row for row in rows if len(_filled(sheet, row)) >= widest - 1)
    if max(map(len, sheet.rows)) * len(sheet.rows) > MAX_CELLS:
        raise _too_large(sheet)
    turned: list[list[Cell]] = [list(cells) for cells in zip_longest(*sheet.rows[top:])]
    header = next(cells for cells in turned if not all(map(is_blank, cells)))
    if header_key(header[0]) not in _TIMES | {"p"} and not _is_data(header):
        header[0] = header[0] if header_key(header[0]) in JOB else "job"
    return _Turned(sheet.source, sheet.name, turned, 1, sheet.delimiter, original=sheet, top=top)


def by_operations(sheet: Sheet) -> Sheet:
    """Columns "Machine 1", "Time 1", "Machine 2", ... as a row for each of those pairs."""
    for top in sheet.filled_rows()[:TITLE_ROWS]:
        found = (_NUMBERED.fullmatch(header_key(cell)) for cell in sheet.rows[top])
        numbered = [
            (at, own[1], own[0].removeprefix(own[1])) for at, own in enumerate(found) if own
        ]
        times = {number: at for at, stem, number in numbered if stem in _TIMES}
        machines = {number: at for at, stem, number in numbered if stem in JOB_MACHINE}
        if len(times) > 1 and times.keys() == machines.keys():
            break
    else:
        return sheet
    header, paired = sheet.rows[top], {*times.values(), *machines.values()}
    units = {split_unit(cell_text(header[at]))[1] for at in times.values()}
    if len(units) > 1:
        raise sheet.error(top, None, "the times of all steps need one unit")
    others = [at for at in range(len(header)) if at not in paired]
    if (len(others) + 3) * len(times) * len(sheet.rows) > MAX_CELLS:
        raise _too_large(sheet)
    unit = "".join(f" ({own})" for own in units if own)
    rows: list[list[Cell]] = [[*(header[at] for at in others), "machine", f"time{unit}", "step"]]
    origins = [(top, machines[min(times)], times[min(times)])]
    for row in sheet.filled_rows(top + 1):
        pairs = [(number, machines[number], at) for number, at in times.items()]
        filled = [own for own in pairs if not all(is_blank(sheet.cell(row, at)) for at in own[1:])]
        for number, machine, time in filled or pairs[:1]:
            rows.append(
                [
                    *(sheet.cell(row, at) for at in (*others, machine, time)),
                    number if filled else None,
                ]
            )
            origins.append((row, machine, time))
    return _Stacked(
        sheet.source,
        sheet.name,
        rows,
        1,
        sheet.delimiter,
        original=sheet,
        others=others,
        origins=origins,
    )


def with_header(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """A bare matrix of times, under its columns' letters; None if the sheet is something else."""
    rows = sheet.filled_rows()
    if sheet.is_frame or not rows:
        return None
    first = _filled(sheet, rows[0])
    # "A,1,2" could be a header too, so names in the first column need a word from the caller.
    has_names = len(first) > 1 and header_key(first[0]) not in HEADER_KEYS
    told = options.problem or options.columns or options.transpose is not None
    if not _is_data(first[1:] if has_names and told else first):
        return None
    has_corner = is_blank(sheet.cell(rows[0], 0)) and not is_blank(sheet.cell(rows[-1], 0))
    if _counts_up(first if has_corner else first[1:]) and (has_corner or not _is_data(first)):
        return None
    if any(header_key(cell) in JOB for row in rows[:TITLE_ROWS] for cell in sheet.rows[row][:2]):
        return None
    if options.transpose is None:
        warn(f"{sheet.place()}: there is no header, so took each row as a job; {_EITHER_WAY}")
    header: list[Cell] = [*map(column_letters, range(max(map(len, sheet.rows))))]
    return replace(sheet, rows=[header, *sheet.rows], first_row=sheet.first_row - 1)


def _has_jobs_in_columns(sheet: Sheet, rows: list[int]) -> bool:
    """Whether the first column reads like a header, or the header like a list of jobs."""
    margin = min(
        next(at for at, cell in enumerate(sheet.rows[row]) if not is_blank(cell)) for row in rows
    )
    corner, *across = map(header_key, sheet.rows[rows[0]][margin:])
    down = [header_key(sheet.cell(row, margin)) for row in rows[1:]]
    across = [key for key in across if key]
    if not down or any(key in HEADER_KEYS or NUMBERED_MACHINE.fullmatch(key) for key in across):
        return False
    if not any(map(looks_numeric, sheet.rows[rows[1]][margin + 1 :])):
        return False
    if _TIMES.intersection([corner, *down]) and HEADER_KEYS.issuperset(down):
        return True
    if all((found := _NUMBERED.fullmatch(key)) and found[1] in ORDER for key in across):
        return corner not in JOB or all(map(NUMBERED_MACHINE.fullmatch, down))
    machines_down = corner in JOB_MACHINE or all(map(NUMBERED_MACHINE.fullmatch, down))
    return machines_down and corner not in JOB and len(across) > 1 and len(set(down)) == len(down)


def _too_large(sheet: Sheet) -> InputError:
    return sheet.error(None, None, f"the table has more than the limit of {MAX_CELLS:,} cells")


def _filled(sheet: Sheet, row: int) -> list[Cell]:
    return [cell for cell in sheet.rows[row] if not is_blank(cell)]


def _is_data(cells: list[Cell]) -> bool:
    return all(looks_numeric(cell) or is_blank(cell) for cell in cells)


def _counts_up(cells: list[Cell]) -> bool:
    """Whether cells number the machines: 1, 2, 3."""
    keys = [*map(header_key, cells)]
    return any(keys == [str(first + at) for at in range(len(keys))] for first in (0, 1))
