"""The columns that hold no field, and travel with the jobs to the plan."""

import re
from collections.abc import Collection
from typing import Any

from shopwright.formats.sheets import Cell, Table
from shopwright.formats.sheets.sheet import Broken, Labelled, cell_text, is_blank
from shopwright.formats.tables.jobs import Jobs
from shopwright.formats.tables.mapping import guess, is_told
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
    units = {owner: own[0] for owner, own in table.row_units.items() if own[0] != owner}
    table.used -= set(units.values()) - {at for owner, at in units.items() if owner in table.used}
    told = {column for column in table.unused() if is_told(table, column)}
    table.used |= told
    table.warn_unused(known)
    table.used -= told
    _warn_of_second_table(table)


def _warn_of_second_table(table: Table) -> None:
    """A shorter list beyond an empty column may have nothing to do with the rows beside it."""
    filled = table.used.union(table.unused())
    gaps = [at for at in range(min(filled), max(filled)) if at not in filled]
    for column in sorted(at for at in table.used if gaps and at > gaps[0]):
        is_filled = [not is_blank(table.sheet.cell(row, column)) for row in table.body]
        is_shorter = is_filled[0] > is_filled[-1] and is_filled == sorted(is_filled, reverse=True)
        if is_shorter and column in table.meanings and not is_told(table, column):
            field = table.meanings[column].field
            guess(table, column, field, f"each row's {field}, and not as a table of its own")


def _entries(cells: list[Cell]) -> list[Any]:
    """Text stays text, 007 included, unless the whole column is whole numbers."""
    entries = [None if isinstance(cell, Broken) or is_blank(cell) else cell for cell in cells]
    texts = [None if entry is None else cell_text(entry) for entry in entries]
    if all(text is None or _WHOLE_NUMBER.fullmatch(text) for text in texts):
        return [None if text is None else int(text) for text in texts]
    entries = [float(own) if isinstance(own, Labelled) else own for own in entries]
    return [text if isinstance(own, str) else own for own, text in zip(entries, texts, strict=True)]
