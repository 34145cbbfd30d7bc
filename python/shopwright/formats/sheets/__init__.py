"""Grids of cells, from and to CSV files, workbooks and data frames. Nothing here knows of shops."""

from shopwright.formats.files import StrPath, as_path, read_bytes
from shopwright.formats.sheets.delimited import csv_bytes, parse_csv
from shopwright.formats.sheets.frames import frame_sheet
from shopwright.formats.sheets.sheet import Cell, Sheet
from shopwright.formats.sheets.table import Table, find_table, header_key
from shopwright.formats.sheets.values import Values, read_values
from shopwright.formats.sheets.workbook import is_workbook, parse_workbook, xlsx_bytes
from shopwright.formats.text import decode

__all__ = [
    "Cell",
    "Sheet",
    "Table",
    "Values",
    "csv_bytes",
    "find_table",
    "frame_sheet",
    "header_key",
    "is_workbook",
    "parse_csv",
    "parse_workbook",
    "read_sheets",
    "read_values",
    "xlsx_bytes",
]


def read_sheets(path: StrPath, encoding: str | None = None) -> list[Sheet]:
    """The sheets of a workbook, or a CSV file as one sheet."""
    data, source = read_bytes(path), str(as_path(path))
    if is_workbook(data):
        return parse_workbook(data, source)
    return [parse_csv(decode(data, source, encoding), source)]
