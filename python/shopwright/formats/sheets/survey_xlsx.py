"""The survey of an xlsx workbook."""

import posixpath
import re

from shopwright.formats.limits import MAX_CELLS
from shopwright.formats.sheets.survey_base import ERROR, UNCALCULATED, Findings, Survey

_REFERENCE = re.compile(r"\$?([A-Za-z]{1,7})\$?([0-9]{1,12})")
_TRUE, _FALSE = ("1", "true"), ("0", "false")
_BUILT_IN_CLOCKS = ("18", "19", "20", "21", "32", "33", "45", "46", "47")
_LITERALS = re.compile(r'"[^"]*+"?|[\\_*].|\[(?![hms]++\])[^\]]*+\]?')
_LABEL = re.compile(r'[0#?]((?:"[^"]*+"|\\.|[ /])++)(?:_.)*+(?:;|$)')
# From here on, a number in a clock format is a date of which only the time is shown.
_FIRST_DATE = 10_000


class XlsxSurvey(Survey):
    def survey(self) -> dict[str, Findings]:
        self._sheets: list[tuple[str, str]] = []
        self._targets: dict[str, str] = {}
        self._lengths: list[int] = []
        self._is_clock = dict.fromkeys(_BUILT_IN_CLOCKS, True)
        self._formats: list[str] = []
        self._format_labels: dict[str, str] = {}
        self._is_struck: dict[str, bool] = {}
        self._struck: set[str] = set()
        self._cell: dict[str, str] = {}
        self._formula: dict[str, str] | None = None
        self._value: str | None = None
        self._inside = self._style_list = ""
        self._is_stale = False
        members = {name.lower(): name for name in self.archive.namelist()}
        for part in ("workbook.xml", "_rels/workbook.xml.rels", "sharedstrings.xml", "styles.xml"):
            if f"xl/{part}" in members:
                self.walk(members[f"xl/{part}"])
        if len({key for _, key in self._sheets}) < len(self._sheets):
            raise ValueError("two sheets share their cells")
        self._clocks = {str(at) for at, own in enumerate(self._formats) if self._is_clock.get(own)}
        self._labels = {
            str(at): self._format_labels[own]
            for at, own in enumerate(self._formats)
            if own in self._format_labels
        }
        for name, key in list(self._sheets):
            self.begin_sheet(name)
            path = posixpath.join("/xl", self._targets[key].removeprefix("xl/"))
            self.walk(members[posixpath.normpath(path).lstrip("/").lower()])
            self.end_sheet()
        return self.findings

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._inside = tag
        if not self.findings:
            self._start_in_book(tag, attributes)
        elif tag == "c":
            self.row, self.column = _place(attributes.get("r", "")) or (self.row, self.column + 1)
            self._cell, self._formula, self._value = attributes, None, None
        elif tag in ("v", "is"):
            self._value = ""
            self.fill(self.row, self.column)
        elif tag == "f":
            self._formula = attributes
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            if attributes.get("hidden") in _TRUE:
                self.found.hidden_rows.append(range(self.row - 1, self.row))
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            first, last = int(attributes["min"]), int(attributes["max"])
            self.found.hidden_columns.append(range(first - 1, last))
        elif tag == "mergeCell" and (area := _area(attributes.get("ref", ""))):
            self.found.merged.append(area)

    def _start_in_book(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "si":
            self._lengths.append(0)
        elif tag == "sst" and int(attributes.get("uniqueCount", 0)) > MAX_CELLS:
            raise self.refuse(f"the workbook claims more than the limit of {MAX_CELLS:,} texts")
        elif tag == "sheet":
            key = next((value for name, value in attributes.items() if name.endswith(":id")), "")
            self._sheets.append((attributes["name"], key))
        elif tag == "Relationship":
            self._targets[attributes["Id"]] = attributes["Target"]
        elif tag == "calcPr":
            # Libraries that cannot calculate store a 0, and leave the rest to the spreadsheet.
            self._is_stale = attributes.get("fullCalcOnLoad") in _TRUE or any(
                attributes.get(name) in _FALSE for name in ("calcOnSave", "calcCompleted")
            )
        elif tag in ("numFmts", "fonts", "cellXfs", "cellStyleXfs", "dxfs"):
            self._style_list = tag
        elif tag == "numFmt" and self._style_list == "numFmts":
            code = _LITERALS.sub("", attributes.get("formatCode", "").lower())
            is_clock = "y" not in code and re.search("[dhs]|:m", code) is not None
            self._is_clock[attributes.get("numFmtId", "")] = is_clock
            if label := _LABEL.search(attributes.get("formatCode", "")[:255]):
                self._format_labels[attributes.get("numFmtId", "")] = re.sub(r'["\\]', "", label[1])
        elif tag == "font" and self._style_list == "fonts":
            self._is_struck[str(len(self._is_struck))] = False
        elif tag == "strike" and self._style_list == "fonts":
            self._is_struck[str(len(self._is_struck) - 1)] = attributes.get("val") not in _FALSE
        elif tag == "xf" and self._style_list == "cellXfs":
            if self._is_struck.get(attributes.get("fontId", "0")):
                self._struck.add(str(len(self._formats)))
            self._formats.append(attributes.get("numFmtId", ""))

    def text(self, text: str) -> None:
        if self._inside == "v" and self._value is not None:
            self._value += text
        elif self._inside == "t" and self._lengths and not self.findings:
            self._lengths[-1] += len(text)

    def end(self, tag: str) -> None:
        self._inside = ""
        if tag != "c" or not self.findings or self.row < 1:
            return
        kind, value = self._cell.get("t", "n"), self._value
        style = self._cell.get("s", "0")
        if value is not None and style in self._struck:
            self.found.struck_rows[self.row - 1] = None
        is_uncalculated = self._formula is not None and self._lacks_result(kind)
        if is_uncalculated or kind == "e":
            formula = self._formula or {}
            area = _area(formula.get("ref", "")) if formula.get("t") == "array" else None
            own = range(self.row - 1, self.row), range(self.column - 1, self.column)
            rows, columns = area if is_uncalculated and area else own
            self.fill(rows.stop, columns.stop, len(rows), len(columns))
            self.found.broken.append((rows, columns, UNCALCULATED if is_uncalculated else ERROR))
        elif value and kind == "s":
            self.spend_text(self._lengths[int(value)])
        elif value and kind == "n" and style in self._labels and style not in self._clocks:
            self.found.labels[self.row - 1, self.column - 1] = self._labels[style]
        elif value and kind == "n" and style in self._clocks:
            days = float(value)
            if abs(days) < _FIRST_DATE:
                self.found.days[self.row - 1, self.column - 1] = days

    def _lacks_result(self, kind: str) -> bool:
        if self._value is None or kind == "inlineStr":
            return self._value is None
        if self._is_stale:
            return self._value.strip() in ("", "0", "0.0")
        # A formula that gives "" is stored as text with an empty value.
        return not self._value and kind != "str"


def _place(reference: str) -> tuple[int, int] | None:
    """The row and column, from 1, of a reference such as B3."""
    if not (found := _REFERENCE.fullmatch(reference)):
        return None
    column = 0
    for letter in found[1].upper():
        column = column * 26 + ord(letter) - 64
    return int(found[2]), column


def _area(reference: str) -> tuple[range, range] | None:
    """The rows and columns, from 0, of a reference such as B3:C4."""
    first, _, last = map(_place, reference.partition(":"))
    if not (first and last and 1 <= first[0] <= last[0] and first[1] <= last[1]):
        return None
    return range(first[0] - 1, last[0]), range(first[1] - 1, last[1])
