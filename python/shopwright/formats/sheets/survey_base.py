"""What the surveys of xlsx and ods workbooks share: the walk, the limits and the findings."""

import zipfile
from dataclasses import dataclass, field
from xml.parsers import expat

from shopwright.errors import InputError
from shopwright.formats.limits import MAX_CELLS, MAX_NESTING, MAX_ROWS, SIZE_LIMIT
from shopwright.formats.sheets.sheet import Broken, cell_name

ERROR = Broken("the cell holds a formula error, such as #REF! or #N/A")
UNCALCULATED = Broken(
    "the formula has no value yet; open the workbook, let it recalculate, and save it again"
)
# A sheet may span this many times its filled rows and columns, and all sheets this many cells more.
_SLACK, _MAX_WASTE = 4, 2_000_000


@dataclass
class Findings:
    """What calamine does not tell of a sheet. Rows and columns count from 0."""

    broken: list[tuple[range, range, Broken]] = field(default_factory=list)
    days: dict[tuple[int, int], float] = field(default_factory=dict)
    """The numbers behind cells in a clock format."""
    labels: dict[tuple[int, int], str] = field(default_factory=dict)
    """The words that formats show after numbers."""
    struck_rows: dict[int, None] = field(default_factory=dict)
    merged: list[tuple[range, range]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


class Survey:
    """Walks XML files, and keeps count of what loading them would take."""

    def __init__(self, archive: zipfile.ZipFile, source: str, max_text: int) -> None:
        self.archive, self.source, self._max_text = archive, source, max_text
        self.findings: dict[str, Findings] = {}
        self.found = Findings()
        self.sheet = ""
        self.row = self.column = self.height = self.width = 0
        self._filled_rows = self._last_filled = self._waste = 0
        self._filled_columns: set[int] = set()
        self._lowest = self._rightmost = (0, 0)
        self._cells = self._characters = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """An element opens."""

    def end(self, tag: str) -> None:
        """An element closes."""

    def text(self, text: str) -> None:
        """Character data."""

    def walk(self, member: str) -> None:
        depth = 0

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal depth
            depth += 1
            if depth > MAX_NESTING:
                raise self.refuse(f"XML nested deeper than the limit of {MAX_NESTING} levels")
            self.start(tag.rpartition(":")[2], attributes)

        def end(tag: str) -> None:
            nonlocal depth
            depth -= 1
            self.end(tag.rpartition(":")[2])

        def doctype(*_declaration: object) -> None:
            raise self.refuse("its XML declares a document type, which no spreadsheet does")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self.text, doctype
        with self.archive.open(member) as file:
            while chunk := file.read(2**22):
                parser.Parse(chunk, False)
        parser.Parse(b"", True)

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self.source}: {cause}")

    def begin_sheet(self, name: str) -> None:
        self._cells += self.height * self.width
        self.sheet, self.row, self.column, self.height, self.width = name, 0, 0, 0, 0
        self._filled_rows, self._last_filled, self._filled_columns = 0, 0, set()
        self.found = self.findings[name] = Findings()

    def end_sheet(self) -> None:
        """Refuse a sheet that a stray cell makes far larger than its content."""
        rows, columns = self._filled_rows, len(self._filled_columns)
        self._waste += max(0, self.height * self.width - _SLACK * rows * columns)
        if self._waste > _MAX_WASTE:
            row, column = (
                self._lowest if self.height * columns >= self.width * rows else self._rightmost
            )
            raise self.refuse(
                f"the cell {cell_name(row - 1, column - 1)} of sheet {self.sheet!r} lies far from "
                f"the others, and stretches the sheet to {self.height * self.width:,} cells; "
                "delete it, or move it next to them"
            )

    def fill(self, row: int, column: int, rows: int = 1, columns: int = 1) -> None:
        """Note a block of values, by its last row and column from 1 and its size."""
        if row > self.height or column > self.width:
            if row > self.height:
                self.height, self._lowest = row, (row, column)
            if column > self.width:
                self.width, self._rightmost = column, (row, column)
            if self._cells + self.height * self.width > MAX_CELLS or self.height > MAX_ROWS:
                raise self.refuse(
                    f"with the cell {cell_name(row - 1, column - 1)} of sheet {self.sheet!r}, "
                    f"the workbook spans more than the limit of {MAX_CELLS:,} cells"
                )
        if row > self._last_filled:
            self._filled_rows, self._last_filled = self._filled_rows + rows, row
        self._filled_columns.add(column)
        if columns > 1:
            self._filled_columns.update(range(column - columns + 1, column))

    def spend_text(self, characters: int) -> None:
        """Text that is stored once and shown in many cells counts every time."""
        self._characters += characters
        if self._characters > self._max_text:
            raise self.refuse(f"the workbook's text unpacks to more than {SIZE_LIMIT}")
