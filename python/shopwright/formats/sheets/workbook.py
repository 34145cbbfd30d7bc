"""xlsx and ods workbooks, read by calamine and written by XlsxWriter."""

import io
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

from shopwright.errors import InputError
from shopwright.formats._extras import require
from shopwright.formats.limits import MAX_COLUMNS
from shopwright.formats.sheets.amending import amend
from shopwright.formats.sheets.sheet import Cell, Sheet, protect
from shopwright.formats.sheets.survey import findings_of
from shopwright.formats.sheets.survey_base import Findings

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_ROWS, _MAX_TEXT = 1_048_576, 32_767
_DIGITS = 15


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def parse_workbook(data: bytes, source: str) -> list[Sheet]:
    """The sheets of a workbook as a spreadsheet shows them. Cells without a value are `Broken`."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(
            f"{source}: an old .xls workbook, or one with a password; save it as a plain .xlsx"
        )
    calamine = require("python_calamine", "tables")
    findings = findings_of(data, source)
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a Rust panic is not an Exception
        raise InputError(f"{source}: not a readable xlsx or ods workbook ({error})") from None
    sheets = {name: Sheet(source, name, rows) for name, rows in grids.items()}
    for name, sheet in sheets.items():
        amend(sheet, findings.get(name, Findings()))
    return list(sheets.values())


def xlsx_bytes(sheets: Mapping[str, Sequence[Sequence[Cell]]]) -> bytes:
    """A workbook of these sheets, each with a header row. Text stays text, whatever it says."""
    xlsxwriter = require("xlsxwriter", "tables")
    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True})
    bold = book.add_format({"bold": True})
    dates = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    for name, rows in sheets.items():
        width = max(map(len, rows), default=0)
        if len(rows) > _MAX_ROWS or width > MAX_COLUMNS:
            raise InputError(
                f"the table {name!r} has {len(rows):,} rows and {width:,} columns, more than "
                "a worksheet holds; write CSV or JSON"
            )
        sheet = book.add_worksheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                _write_cell(sheet, row, column, cell, None if row else bold, dates)
        for column in range(width):
            sample = (len(str(cells[column])) for cells in rows[:100] if column < len(cells))
            sheet.set_column(column, column, min(max(8, *sample) + 2, 60))
        sheet.freeze_panes(1, 0)
    book.close()
    return buffer.getvalue()


def _write_cell(sheet: Any, row: int, column: int, cell: Cell, style: Any, dates: Any) -> None:
    if cell is None:
        return
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell, style)
    elif isinstance(cell, int | float) and float(f"{cell:.{_DIGITS}g}") == cell:
        sheet.write_number(row, column, cell, style)
    elif isinstance(cell, date) and cell.year > 1900 and not _has_zone(cell):
        sheet.write_datetime(row, column, cell, dates)
    else:
        # Also numbers and dates that a spreadsheet could not hold exactly.
        text = protect(cell, formulas=False) if isinstance(cell, str) else str(cell)
        if len(text) > _MAX_TEXT:
            raise InputError(f"the text {text[:30]!r}... is too long for a worksheet's cell")
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, column, text, style)


def _has_zone(moment: date) -> bool:
    return isinstance(moment, datetime) and moment.tzinfo is not None
