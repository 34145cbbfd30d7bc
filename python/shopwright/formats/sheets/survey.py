"""A pass over a workbook's XML before calamine loads it.

Calamine allocates the whole rectangle around a sheet's cells, so a small file can exhaust memory,
and it reports #REF! or an uncalculated formula as an empty cell, which to us has a meaning.
"""

import io
import posixpath
import re
import zipfile
import zlib
from xml.parsers import expat

from shopwright.errors import InputError
from shopwright.formats.limits import MAX_BYTES, MAX_CELLS, MAX_NESTING, MAX_ROWS, SIZE_LIMIT
from shopwright.formats.sheets.sheet import Broken, column_letters

BrokenCells = dict[tuple[str, int, int], Broken]

_ERROR = Broken("the cell holds a formula error, such as #REF! or #N/A")
_UNCALCULATED = Broken("the formula has no value yet; open the workbook, and save it again")
_REFERENCE = re.compile(r"([A-Za-z]{1,7})([0-9]{1,12})")
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError)


def survey(data: bytes, source: str) -> BrokenCells:
    """The broken cells by sheet, row and column. Raises `InputError` past any limit."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{source}: the workbook unpacks to more than {SIZE_LIMIT}")
            members = set(archive.namelist())
            if "xl/workbook.xml" in members:
                return _Xlsx(archive, source).survey()
            if "content.xml" in members:
                return _Ods(archive, source).survey()
    except InputError:
        raise
    except (*_DAMAGE, LookupError, ValueError) as error:
        raise InputError(f"{source}: the workbook is damaged or cut short ({error})") from None
    raise InputError(f"{source}: a zip archive, but not an xlsx or ods workbook")


class _Survey:
    """Walks XML files, and keeps count of what loading them would take."""

    def __init__(self, archive: zipfile.ZipFile, source: str) -> None:
        self.archive, self.source = archive, source
        self.broken: BrokenCells = {}
        self.sheet = ""
        self.row = self.column = self.height = self.width = 0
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

    def fill(self, rows: int, columns: int) -> None:
        """Note a value that makes the sheet at least this large."""
        if rows <= self.height and columns <= self.width:
            return
        self.height, self.width = max(self.height, rows), max(self.width, columns)
        if self._cells + self.height * self.width > MAX_CELLS or self.height > MAX_ROWS:
            raise self.refuse(
                f"with the cell {column_letters(columns - 1)}{rows} of sheet {self.sheet!r}, "
                f"the workbook spans more than the limit of {MAX_CELLS:,} cells"
            )

    def spend_text(self, characters: int) -> None:
        """Text that is stored once and shown in many cells counts every time."""
        self._characters += characters
        if self._characters > MAX_BYTES:
            raise self.refuse(f"the workbook's text unpacks to more than {SIZE_LIMIT}")


class _Xlsx(_Survey):
    def survey(self) -> BrokenCells:
        self._sheets: list[tuple[str, str]] = []
        self._targets: dict[str, str] = {}
        self._lengths: list[int] = []
        self._inside = self._type = ""
        self._formula = self._value = False
        members = {name.lower(): name for name in self.archive.namelist()}
        for part in ("workbook.xml", "_rels/workbook.xml.rels", "sharedstrings.xml", "styles.xml"):
            if f"xl/{part}" in members:
                self.walk(members[f"xl/{part}"])
        if len({key for _, key in self._sheets}) < len(self._sheets):
            raise ValueError("two sheets share their cells")
        for name, key in list(self._sheets):
            self.begin_sheet(name)
            path = posixpath.join("/xl", self._targets[key].removeprefix("xl/"))
            self.walk(members[posixpath.normpath(path).lstrip("/").lower()])
        return self.broken

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._inside = tag
        if tag == "c":
            self.column += 1
            if reference := _REFERENCE.fullmatch(attributes.get("r", "")):
                self.row, self.column = int(reference[2]), 0
                for letter in reference[1].upper():
                    self.column = self.column * 26 + ord(letter) - 64
            self._type, self._formula, self._value = attributes.get("t", ""), False, False
        elif tag in ("v", "is", "f"):
            self._formula |= tag == "f"
            self.fill(self.row, self.column)
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "si":
            self._lengths.append(0)
        elif tag == "sst" and int(attributes.get("uniqueCount", 0)) > MAX_CELLS:
            raise self.refuse(f"the workbook claims more than the limit of {MAX_CELLS:,} texts")
        elif tag == "sheet":
            key = next((value for name, value in attributes.items() if name.endswith(":id")), "")
            self._sheets.append((attributes["name"], key))
        elif tag == "Relationship":
            self._targets[attributes["Id"]] = attributes["Target"]

    def text(self, text: str) -> None:
        if self._inside == "v":
            self._value = True
            if self._type == "s":
                self.spend_text(self._lengths[int(text)])
        elif self._inside == "t" and self._lengths and not self.sheet:
            self._lengths[-1] += len(text)

    def end(self, tag: str) -> None:
        self._inside = ""
        if tag != "c":
            return
        # A formula that gives "" is stored as text without a value, and is properly empty.
        uncalculated = self._formula and not self._value and self._type not in ("str", "inlineStr")
        if (uncalculated or self._type == "e") and self.row > 0:
            self.fill(self.row, self.column)
            place = (self.sheet, self.row - 1, self.column - 1)
            self.broken[place] = _UNCALCULATED if uncalculated else _ERROR


class _Ods(_Survey):
    def survey(self) -> BrokenCells:
        self._rows = self._columns = 1
        self._filled = False
        self.walk("content.xml")
        return self.broken

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table":
            self.begin_sheet(attributes.get("table:name", ""))
        elif tag == "table-row":
            self._rows, self.column = _count(attributes, "table:number-rows-repeated"), 0
        elif tag in ("table-cell", "covered-table-cell"):
            self._columns = _count(attributes, "table:number-columns-repeated")
            typed = any(name.startswith("office:") for name in attributes)
            formula = "table:formula" in attributes
            self._filled = typed or formula
            if self._filled:
                self.fill(self.row + self._rows, self.column + self._columns)
                self.text(attributes.get("office:string-value", ""))
            if attributes.get("calcext:value-type") == "error":
                self.broken[self.sheet, self.row, self.column] = _ERROR
            self.column += self._columns
        elif tag == "s":
            self.spend_text(_count(attributes, "text:c") * self._rows * self._columns)

    def text(self, text: str) -> None:
        if self._filled:
            self.spend_text(len(text) * self._rows * self._columns)

    def end(self, tag: str) -> None:
        if tag == "table-row":
            self.row += self._rows
        elif tag in ("table-cell", "covered-table-cell"):
            self._filled = False


def _count(attributes: dict[str, str], name: str) -> int:
    count = int(attributes.get(name, 1))
    if not 0 <= count < 2**31:
        raise ValueError(f"{name} is {count}")
    return count
