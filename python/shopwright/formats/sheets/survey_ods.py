"""The survey of an ods workbook."""

import re
from itertools import product

from shopwright.formats.sheets.sheet import Broken
from shopwright.formats.sheets.survey_base import ERROR, UNCALCULATED, Findings, Survey

_CELLS = ("table-cell", "covered-table-cell")
_VALUES = ("value", "date-value", "time-value", "boolean-value", "string-value")
# Errors are shown in the user's language: #DIV/0!, #NV, #AD?, Err:502, Fehler:502.
_SHOWN_ERROR = re.compile(r"#[¡¿]?[^\W\d][^\s]*|[^\W\d]+ ?: ?[57][0-9]{2}")
_LABEL = re.compile(r"[-\d.,\s]*\d\s?([^\W\d]\S*)")
_SHOWN_LENGTH = 40
_AMOUNT = r"([0-9]{1,7}(?:\.[0-9]{1,15})?)"
_DURATION = re.compile(f"(-?)P(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?")
_IN_A_DAY = (1, 24, 24 * 60, 24 * 60 * 60)


class OdsSurvey(Survey):
    def survey(self) -> dict[str, Findings]:
        self._rows = self._columns = 1
        self._described_columns = 0
        self._cell: dict[str, str] = {}
        self._shown: str | None = None
        self._is_filled = self._in_comment = False
        self._style = ""
        self._struck: set[str] = set()
        self.walk("content.xml")
        return self.findings

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._start_cell(attributes)
        elif tag == "p" and self._shown is None and not self._in_comment:
            self._shown = ""
        elif tag == "table-row":
            self._rows, self.column = _count(attributes, "table:number-rows-repeated"), 0
            if _is_hidden(attributes):
                self.found.hidden_rows.append(range(self.row, self.row + self._rows))
        elif tag == "table-column":
            first = self._described_columns
            self._described_columns += _count(attributes, "table:number-columns-repeated")
            if _is_hidden(attributes):
                self.found.hidden_columns.append(range(first, self._described_columns))
        elif tag == "table":
            self.begin_sheet(attributes.get("table:name", ""))
            self._described_columns = 0
        elif tag == "annotation":
            self._in_comment = True
        elif tag == "style":
            self._style = attributes.get("style:name", "")
        elif attributes.get("style:text-line-through-style", "none") != "none":
            self._struck.add(self._style)
        elif tag == "s":
            self.spend_text(_count(attributes, "text:c") * self._rows * self._columns)

    def _start_cell(self, attributes: dict[str, str]) -> None:
        self._cell, self._shown = attributes, None
        self._columns = _count(attributes, "table:number-columns-repeated")
        self._is_filled = "table:formula" in attributes or any(
            name.startswith("office:") or name == "calcext:value-type" for name in attributes
        )
        if not self._is_filled:
            return
        self.fill(self.row + self._rows, self.column + self._columns, self._rows, self._columns)
        self.text(attributes.get("office:string-value", ""))
        down = _count(attributes, "table:number-rows-spanned")
        across = _count(attributes, "table:number-columns-spanned")
        if down * across > 1:
            self.found.merged.append(self._area(down, across))
        if found := _DURATION.fullmatch(attributes.get("office:time-value", "")):
            sign, *amounts = found.groups()
            days = sum(float(own or 0) / per for own, per in zip(amounts, _IN_A_DAY, strict=True))
            cells = product(*self._area(self._rows, self._columns))
            self.found.days.update(dict.fromkeys(cells, -days if sign else days))

    def text(self, text: str) -> None:
        if self._is_filled:
            self.spend_text(len(text) * self._rows * self._columns)
            if self._shown is not None and not self._in_comment:
                self._shown = (self._shown + text)[:_SHOWN_LENGTH]

    def end(self, tag: str) -> None:
        if tag in _CELLS:
            if self._is_filled and (fault := self._fault()):
                self.found.broken.append((*self._area(self._rows, self._columns), fault))
            elif self._is_filled:
                self._note_looks()
            self.column += self._columns
            self._is_filled = False
        elif tag == "table-row":
            self.row += self._rows
        elif tag == "table":
            self.end_sheet()
        elif tag == "annotation":
            self._in_comment = False

    def _note_looks(self) -> None:
        rows, columns = self._area(self._rows, self._columns)
        if self._cell.get("table:style-name") in self._struck:
            self.found.struck_rows.update(dict.fromkeys(rows))
        if "office:value" in self._cell and (label := _LABEL.fullmatch(self._shown or "")):
            self.found.labels.update(dict.fromkeys(product(rows, columns), label[1]))

    def _area(self, rows: int, columns: int) -> tuple[range, range]:
        return range(self.row, self.row + rows), range(self.column, self.column + columns)

    def _fault(self) -> Broken | None:
        cell, shown = self._cell, self._shown
        kind = cell.get("office:value-type")
        if "error" in (kind, cell.get("calcext:value-type")):
            return ERROR
        is_formula = "table:formula" in cell
        value = next((cell[key] for name in _VALUES if (key := f"office:{name}") in cell), None)
        is_text = kind == "string" and (value == shown or (value is None and not is_formula))
        if shown and not is_text and _SHOWN_ERROR.fullmatch(shown.strip()):
            return ERROR
        if not is_formula:
            return None
        if shown is None:
            # Spreadsheets always store what a cell shows, so a 0 without it only holds the place.
            return UNCALCULATED if value in (None, "0", "0.0") else None
        # A formula that gives "" may have no type, and shows nothing.
        has_result = kind == "string" or (value is not None if kind else not shown)
        return None if has_result else UNCALCULATED


def _is_hidden(attributes: dict[str, str]) -> bool:
    return attributes.get("table:visibility") in ("collapse", "filter")


def _count(attributes: dict[str, str], name: str) -> int:
    count = int(attributes.get(name, 1))
    if not 0 <= count < 2**31:
        raise ValueError(f"{name} is {count}")
    return count
