"""Formatted worksheets with millions of cells.

XlsxWriter makes the workbook, with its styles, headers and filters. The rows below the headers are
added here, a column at a time, because its call for each cell takes several times as long.
"""

import io
import math
import re
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from html import escape
from itertools import islice
from typing import Any

import numpy as np

from shopwright.errors import InputError
from shopwright.formats._extras import require
from shopwright.formats.limits import MAX_BYTES, MAX_COLUMNS, SIZE_LIMIT
from shopwright.formats.options import warn
from shopwright.formats.sheets.sheet import column_letters, protect

Stored = str | int | float | bool | datetime | None
"""What a cell holds exactly."""

_MAX_ROWS, _MAX_TEXT, _DIGITS = 1_048_576, 32_767, 15
_DAY_ZERO, _DAY = datetime(1899, 12, 30), timedelta(days=1)
_ROWS_AT_ONCE = 5_000
_SPECIAL = re.compile("[&<>_]")
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_STYLES: dict[str, dict[str, Any]] = {
    "heading": {"bold": True, "font_color": "white", "bg_color": "#2f4b6e"},
    "minutes": {"num_format": "yyyy-mm-dd hh:mm"},
    "seconds": {"num_format": "yyyy-mm-dd hh:mm:ss"},
    "days": {"num_format": "yyyy-mm-dd"},
}


@dataclass(frozen=True)
class Column:
    """A header, and cells that `stored` has prepared. An `alarming` one shows red above 0."""

    header: str
    cells: Sequence[Stored]
    hidden: bool = False
    alarming: bool = False


@dataclass(frozen=True)
class Worksheet:
    """Columns of one length. One with `headings` among its rows is no table, and has no filter."""

    name: str
    columns: Sequence[Column]
    frozen: int = 1
    headings: Collection[int] = ()


def stored(cells: Sequence[Any]) -> list[Stored]:
    """Cells as a worksheet can hold them: what it would change becomes text."""
    whole = set(map(type, cells)) <= {int, type(None)}
    if whole and max(map(abs, filter(None, cells)), default=0) < 10**_DIGITS:
        return list(cells)
    return list(map(_stored, cells))


def _stored(cell: Any) -> Stored:
    if isinstance(cell, str):
        if len(cell) >= _MAX_TEXT:
            raise InputError(f"the text {cell[:30]!r}... is too long for a worksheet's cell")
        return protect(cell, formulas=False)
    if isinstance(cell, date):
        if type(cell) is not datetime:
            return _stored(datetime.fromisoformat(cell.isoformat())) if cell == cell else None
        return cell if cell.year > 1900 and cell.tzinfo is None else str(cell)
    cell = cell.item() if isinstance(cell, np.number | np.bool_) else cell
    if cell is None or isinstance(cell, bool):
        return cell
    if isinstance(cell, int | float) and abs(cell) < 1e300:
        return cell if float(f"{cell:.{_DIGITS}g}") == cell else str(cell)
    return None if isinstance(cell, float) and math.isnan(cell) else _stored(str(cell))


def worksheets_bytes(sheets: Sequence[Worksheet]) -> bytes:
    """An xlsx file of these sheets. Text stays text, whatever it says."""
    outline = io.BytesIO()
    # Flush left, a number stands under its header, whose right end a filter's button covers.
    options = {"in_memory": True, "default_format_properties": {"align": "left"}}
    book = require("xlsxwriter", "tables").Workbook(outline, options)
    formats = {name: book.add_format(style) for name, style in _STYLES.items()}
    alarm = book.add_format({"font_color": "#9c0006", "bg_color": "#ffc7ce"})
    for sheet in sheets:
        _lay_out(book.add_worksheet(sheet.name), sheet, formats, alarm)
    book.close()
    styles = {name: style.xf_index for name, style in formats.items()}

    parts = {f"xl/worksheets/sheet{at}.xml": sheet for at, sheet in enumerate(sheets, 1)}
    whole = io.BytesIO()
    with (
        zipfile.ZipFile(outline) as source,
        zipfile.ZipFile(whole, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            with target.open(name, "w") as file:
                if name in parts:
                    pieces = _with_rows(source.read(name).decode(), parts[name], styles)
                    file.writelines(piece.encode() for piece in pieces)
                else:
                    file.write(source.read(name))
    if sum(part.file_size for part in target.infolist()) > MAX_BYTES:
        warn(f"the workbook unpacks to more than {SIZE_LIMIT}, so only a spreadsheet can open it")
    return whole.getvalue()


def _lay_out(page: Any, sheet: Worksheet, formats: dict[str, Any], alarm: Any) -> None:
    height, width = len(sheet.columns[0].cells), len(sheet.columns)
    if height >= _MAX_ROWS or width > MAX_COLUMNS:
        raise InputError(
            f"the table {sheet.name!r} has {height + 1:,} rows and {width:,} columns, more than "
            "a worksheet holds; write CSV or JSON"
        )
    page.set_row(0, None, formats["heading"])
    for at, column in enumerate(sheet.columns):
        sample = [*column.cells[:200], *column.cells[-50:]]
        # The header leaves room for the filter's button.
        letters = max([len(column.header) + 2, *(len(str(cell)) for cell in sample)])
        style = formats.get(_date_style(column.cells) or "")
        page.set_column(at, at, min(letters + 2, 100), style, {"hidden": column.hidden})
        if column.alarming and height:
            rule = {"type": "cell", "criteria": ">", "value": 0, "format": alarm}
            page.conditional_format(1, at, height, at, rule)
    if not sheet.headings:
        page.autofilter(0, 0, height, width - 1)
        page.freeze_panes(1, sheet.frozen)
        page.repeat_rows(0)
    page.set_landscape()
    page.fit_to_pages(1, 0)


def _date_style(cells: Sequence[Stored]) -> str | None:
    if datetime not in set(map(type, cells)):
        return None
    dates = [cell for cell in cells if isinstance(cell, datetime)]
    if any(moment.second for moment in dates):
        return "seconds"
    return "minutes" if any(moment.hour or moment.minute for moment in dates) else "days"


def _with_rows(outline: str, sheet: Worksheet, styles: dict[str, int]) -> Iterator[str]:
    """A worksheet's XML in pieces, with all its cells."""
    before, after = re.split("<sheetData>.*</sheetData>", outline)
    columns, height = sheet.columns, len(sheet.columns[0].cells)
    span = f'<dimension ref="A1:{column_letters(len(columns) - 1)}{height + 1}"/>'
    yield re.sub("<dimension [^>]*>", span, before) + "<sheetData>"

    cells = (f'<c r="{column_letters(at)}{{0}}"{{{at + 1}}}' for at in range(len(columns)))
    row = ('<row r="{0}">' + "".join(cells) + "</row>").format

    def heading(number: int, texts: Sequence[Stored]) -> str:
        style = f' s="{styles["heading"]}"'
        return row(number, *("/>" if t is None else style + _text(str(t)) for t in texts))

    yield heading(1, [column.header for column in columns])
    bodies = [_bodies(c.cells, styles.get(_date_style(c.cells) or "", 0)) for c in columns]
    rows: Iterator[str] = map(row, range(2, height + 2), *bodies)
    if sheet.headings:
        rows = (
            heading(at + 2, [c.cells[at] for c in columns]) if at in sheet.headings else plain
            for at, plain in enumerate(rows)
        )
    while text := "".join(islice(rows, _ROWS_AT_ONCE)):
        yield text
    yield "</sheetData>" + after


def _bodies(cells: Sequence[Stored], date_style: int) -> Iterator[str]:
    """Each cell's XML, from after its reference."""
    by_type: dict[type, Callable[[Any], str]] = {
        type(None): lambda _: "/>",
        bool: ' t="b"><v>{:d}</v></c>'.format,
        str: _text,
        datetime: lambda moment: f' s="{date_style}"><v>{(moment - _DAY_ZERO) / _DAY}</v></c>',
    }
    number = "><v>{}</v></c>".format
    return (by_type.get(type(cell), number)(cell) for cell in cells)


def _text(text: str) -> str:
    if text == text.strip() and text.isprintable() and not _SPECIAL.search(text):
        return f' t="inlineStr"><is><t>{text}</t></is></c>'
    text = escape(_NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text), quote=False)
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
