"""The columns that hold no field, and travel with the jobs to the plan."""

import re
from collections.abc import Collection
from typing import Any

from shopwright.formats.sheets import Cell, Table
from shopwright.formats.sheets.sheet import Broken, cell_text, is_blank
from shopwright.formats.tables.jobs import Jobs
from shopwright.formats.tables.mapping import is_told
from shopwright.formats.tables.vocabulary import UNIT

_WHOLE_NUMBER = re.compile(r"0|[1-9][0-9]{0,14}")
_ALWAYS = ("quantity", "product", UNIT)


def read_details(jobs: Jobs) -> dict[str, list[Any]]:
    """By header, an entry for each job. Where its rows differ, the entry lists them."""
    table, details = jobs.unfolded, {}
    read = [at for at, own in table.meanings.items() if own.field in _ALWAYS and at in table.used]
    for column in sorted([*table.unused(), *read]):
        header = table.headers[column]
        if not header or header in details:
            header = f"{header} ({table.sheet.column_label(column)})".lstrip()
        if column in jobs.differing:
            texts = ((cell_text(table.sheet.cell(row, column)) for row in own) for own in jobs.rows)
            cells: list[Cell] = [", ".join(filter(None, dict.fromkeys(own))) for own in texts]
        else:
            cells = [jobs.table.sheet.cell(row, column) for row in jobs.table.body]
        if not all(map(is_blank, cells)):
            details[header] = _entries(cells)
    return details


def warn_of_other_columns(table: Table, known: Collection[str]) -> None:
    """Name the columns that no field took, unless the caller knows of them."""
    told = {column for column in table.unused() if is_told(table, column)}
    table.used |= told
    table.warn_unused(known)
    table.used -= told


def _entries(cells: list[Cell]) -> list[Any]:
    """Text stays text, 007 included, unless the whole column is whole numbers."""
    entries = [None if isinstance(cell, Broken) or is_blank(cell) else cell for cell in cells]
    texts = [None if entry is None else cell_text(entry) for entry in entries]
    if all(text is None or _WHOLE_NUMBER.fullmatch(text) for text in texts):
        return [None if text is None else int(text) for text in texts]
    return [text if isinstance(own, str) else own for own, text in zip(entries, texts, strict=True)]
