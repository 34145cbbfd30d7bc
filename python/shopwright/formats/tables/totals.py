"""The rows of a report that are no jobs: totals, repeated headers and the lines under it."""

import math
import re
from collections.abc import Sequence
from itertools import accumulate

from shopwright.errors import InputError
from shopwright.formats.options import warn
from shopwright.formats.sheets import Cell, Table, Values
from shopwright.formats.sheets.sheet import KEYWORD, cell_text, is_blank
from shopwright.formats.sheets.units import word_key
from shopwright.formats.sheets.values import looks_numeric
from shopwright.formats.tables.mapping import columns_of
from shopwright.formats.tables.words import FOOTERS, STATISTICS, TOTALS

_TOTALS = frozenset(TOTALS)
_WORD = re.compile(r"[^\W\d_]+")
_ADVICE = "say which it is with totals=True or False (--totals or --no-totals)"


def speaks_of_total(text: str) -> bool:
    """Whether a label has a word such as Total, as "Press 1 subtotal" has."""
    words = [*map(word_key, _WORD.findall(text[:200]))]
    whole = "".join(words)
    return whole in _TOTALS or whole in STATISTICS or not _TOTALS.isdisjoint(words)


def drop_other_rows(
    table: Table, labels: Sequence[int], summed: Sequence[int], values: Values
) -> None:
    """Leave only jobs in the body. Totals are named in `labels`, and add up columns in `summed`."""
    _drop_repeated_headers(table)
    _drop_footer(table, summed, () if values.options.totals is False else STATISTICS)
    if values.options.totals is not False and labels and len(table.body) > 1:
        _drop_totals(table, labels, summed, values)


def _drop_repeated_headers(table: Table) -> None:
    rows, header = table.sheet.rows, table.sheet.rows[table.header_row]
    if sum(not is_blank(cell) and not looks_numeric(cell) for cell in header) > 1:
        repeats = [row for row in table.body if rows[row] == header]
        _drop(table, repeats, "which repeats the header")


def _drop_footer(table: Table, summed: Sequence[int], statistics: Sequence[str]) -> None:
    """Rows without a time that end the table, after a gap or with words such as "Page 1"."""
    body, sheet = table.body, table.sheet
    end = len(body)
    while end and (
        _is_prose(table, body[end - 1], summed)
        or word_key(_label(sheet.rows[body[end - 1]])) in statistics
    ):
        end -= 1
    is_spaced = end > 1 and body[end - 1] - body[0] >= 2 * (end - 1)
    for at in range(end or len(body), len(body)):
        label = _label(sheet.rows[body[at]])
        has_gap = body[at] > body[at - 1] + 1 and not is_spaced
        first_words = map(word_key, _WORD.findall(label)[:1])
        if (has_gap and len(label) > 9) or {*first_words} & {*FOOTERS, *statistics}:
            return _drop(table, body[at:], "which stands under the table and is no job")


def _is_prose(table: Table, row: int, summed: Sequence[int]) -> bool:
    cells = table.sheet.rows[row]
    filled = sum(not is_blank(cell) for cell in cells)
    if not summed:
        return filled == 1 and " " in _label(cells)
    has_time = any(looks_numeric(table.sheet.cell(row, column)) for column in summed)
    is_remark = filled == 1 or (filled == 2 and re.search("[ :]", _label(cells)) is not None)
    return is_remark and not has_time


def _drop_totals(
    table: Table, labels: Sequence[int], summed: Sequence[int], values: Values
) -> None:
    named = _named_totals(table, labels)
    if not named:
        return _warn_of_lone_sum(table, labels[0], summed, values)
    sums = _Sums(table, named, summed, values)
    counts = {row: sums.rows_added_up(row) for row in named}
    is_grouped = sum(count is not None for count in counts.values()) > 1
    dropped = []
    for row, label in named.items():
        count = counts[row]
        if _is_total(label):
            if count is not None or values.options.totals:
                dropped.append(row)
            else:
                cause = f"read {label!r} as a job, since it is not the sum"
                warn(f"{table.place(row)}: {cause}; {_ADVICE}")
        elif count and (count > 1 or is_grouped):
            dropped.append(row)
    _drop(table, dropped, None if values.options.totals else f"which sums others; {_ADVICE}")


def _named_totals(table: Table, labels: Sequence[int]) -> dict[int, str]:
    """The rows that could be totals, with the label that says so. It is empty if they have none."""
    named = {}
    for row in table.body:
        cells = [table.sheet.cell(row, column) for column in labels]
        if all(map(is_blank, cells)):
            named[row], cells = "", table.sheet.rows[row]
        for cell in cells:
            if isinstance(cell, str) and speaks_of_total(cell) and not _is_quoted(cell):
                named[row] = cell_text(cell)
    # Without a column of names, an empty cell says little.
    nameless = [row for row, label in named.items() if not label]
    if nameless != table.body[-1:] and not columns_of(table, "job"):
        named = {row: label for row, label in named.items() if label}
    return named if len(named) < len(table.body) else {}


class _Sums:
    """Running sums of the other rows, so that each total is checked in constant time."""

    def __init__(
        self, table: Table, named: dict[int, str], columns: Sequence[int], values: Values
    ) -> None:
        self._table, self._columns, self._values = table, columns, values
        rows = [row for row in table.body if row not in named]
        self._running = [
            [0.0, *accumulate(self._number(row, column) or 0 for row in rows)] for column in columns
        ]
        places = [at for at, row in enumerate(table.body) if row in named]
        # For each total, how many other rows stand above it.
        self._edges = [0, *(at - rank for rank, at in enumerate(places)), len(rows)]
        self._rank = {table.body[at]: rank + 1 for rank, at in enumerate(places)}
        self._group_start = 0

    def rows_added_up(self, row: int) -> int | None:
        """How many rows a row is the sum of: 0 if it holds no number, None if it is no sum."""
        totals = [self._number(row, column) for column in self._columns]
        if all(total is None for total in totals):
            return 0
        before, here, after = self._edges[self._rank[row] - 1 : self._rank[row] + 2]
        spans = [(before, here), (self._group_start, here), (0, here), (0, self._edges[-1])]
        for begin, end in (*spans, (here, after)):
            if begin < end and any(
                total is not None and _is_sum(total, running[end] - running[begin])
                for total, running in zip(totals, self._running, strict=True)
            ):
                # A total right under another closes a larger group.
                self._group_start = here if before == here else self._group_start
                return end - begin
        return None

    def _number(self, row: int, column: int) -> float | None:
        return _number(self._table, row, column, self._values)


def _warn_of_lone_sum(table: Table, label: int, summed: Sequence[int], values: Values) -> None:
    """A last row may be a total under a word that is not known. It stays a job."""
    *rows, last = table.body
    name = cell_text(table.sheet.cell(last, label))
    if len(rows) < 2 or not summed or values.options.totals is not None or not _is_word(name):
        return
    if any(_is_word(cell_text(table.sheet.cell(row, label))) for row in rows):
        return
    total = _number(table, last, summed[0], values)
    if total and _is_sum(total, sum(_number(table, row, summed[0], values) or 0 for row in rows)):
        warn(
            f"{table.place(last)}: read {name!r} as a job, though it equals the sum of the others; "
            "remove the row, or confirm it with totals=False (--no-totals)"
        )


def _number(table: Table, row: int, column: int, values: Values) -> float | None:
    read = values.amount if table.meanings[column].field == "quantity" else values.length
    try:
        number = read(table, row, column)
    except InputError:
        return None  # The cell is reported when it is read, if its row stays.
    return None if number is None else float(number)


def _is_sum(total: float, of_rows: float) -> bool:
    return math.isclose(total, of_rows, rel_tol=1e-9, abs_tol=1e-6)


def _is_total(text: str) -> bool:
    return word_key(text[:200]).rstrip("0123456789") in _TOTALS


def _is_word(text: str) -> bool:
    return len(text) > 3 and not any(map(str.isdigit, text))


def _is_quoted(cell: str) -> bool:
    return cell.startswith("'") and KEYWORD.fullmatch(cell.lstrip("'")) is not None


def _label(cells: Sequence[Cell]) -> str:
    return next((cell_text(cell) for cell in cells if not is_blank(cell)), "")


def _drop(table: Table, rows: list[int], reason: str | None) -> None:
    if rows and reason:
        label = _label(table.sheet.rows[rows[0]])[:60]
        others = f" and {len(rows) - 1} more like it" if len(rows) > 1 else ""
        warn(f"{table.place(rows[0])}: ignored the row {label!r}{others}, {reason}")
    if gone := set(rows):
        table.body = [row for row in table.body if row not in gone]
