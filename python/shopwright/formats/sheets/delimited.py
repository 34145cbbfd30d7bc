"""CSV files, with whichever delimiter and line ends they were saved with."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime

from shopwright.errors import InputError
from shopwright.formats.limits import MAX_CELLS
from shopwright.formats.sheets.formula_guard import GUARD, guard, unguard
from shopwright.formats.sheets.sheet import Cell, Sheet, protect
from shopwright.formats.text import require_few_lines

_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[\t;|,]*(?:\r\n|\n|\r)', re.IGNORECASE)
_PLAIN_CELL = re.compile(r"[^\t;|,]*|\s*[-+]?[0-9.]+,[0-9]+\s*")
_NEEDS_QUOTES = re.compile(r'[\t;|,"\r\n]')
_SAMPLE = 2**16


def parse_csv(text: str, source: str) -> Sheet:
    """The cells of a CSV text, all as strings."""
    require_few_lines(text, source)
    declared = _DECLARED.match(text)
    if declared and declared[1] in _DELIMITERS:
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    if text.count(delimiter) > MAX_CELLS:
        raise InputError(f"{source}: the file has more than the limit of {MAX_CELLS:,} cells")
    try:
        rows = _rows(text, delimiter, source)
    except InputError:
        # Typed files have spaces after a closing quote, which the strict reader refuses.
        rows = _rows(re.sub(r'" ++(?=[\t;|,\r\n]|$)', '"', text), delimiter, source)
    return Sheet(source, None, rows, delimiter=delimiter)


def csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    """Rows as a CSV file in which no text can run as a formula, and `cell_text` gives it back.

    A file with more than ASCII gets a byte-order mark, without which Excel garbles it.
    """
    text = "".join(",".join(map(_field, row)) + "\n" for row in rows)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _field(cell: Cell) -> str:
    if isinstance(cell, str):
        text = protect(cell, formulas=True)
        return '"' + guard(text).replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    return "" if cell is None else str(cell)


def _delimiter(text: str) -> str:
    """The delimiter that leaves the most cells free of the others, apart from decimal commas."""
    lines = re.split(r"[\r\n]+", re.sub(r'"[^"]*"', "q", text[:_SAMPLE]))[:200]

    def plain_cells(delimiter: str) -> int:
        cells = (cell for line in lines if delimiter in line for cell in line.split(delimiter))
        return sum(_PLAIN_CELL.fullmatch(cell) is not None for cell in cells)

    best = max(_DELIMITERS, key=plain_cells)
    return best if plain_cells(best) else ","


def _rows(text: str, delimiter: str, source: str) -> list[list[Cell]]:
    # Strict, because otherwise a quote left open swallows the following rows unnoticed.
    stream = io.StringIO(text, newline="")
    rows: list[list[Cell]] = []
    is_guarded = GUARD.search(text) is not None
    try:
        for row in csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True):
            rows.append(list(map(unguard, row) if is_guarded else row))
    except csv.Error as error:
        raise InputError(
            f"{source}, row {len(rows) + 1}: a double quote is misplaced or never closed, "
            f"or a cell is far too long ({error})"
        ) from None
    return rows
