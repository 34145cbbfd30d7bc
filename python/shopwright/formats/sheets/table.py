"""A sheet with its header row found: columns by name, and errors that say where."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from shopwright.errors import InputError
from shopwright.formats.limits import MAX_CELLS, MAX_COLUMNS
from shopwright.formats.options import warn
from shopwright.formats.sheets import spellings
from shopwright.formats.sheets.sheet import Broken, Cell, Labelled, Sheet, cell_text, fold, is_blank
from shopwright.formats.sheets.units import unit_of_header, word_key

TITLE_ROWS = 50
_REMARK = re.compile(r"(?<=.)[(\[][^()\[\]]*[)\]]\s*$")


def header_key(cell: Cell) -> str:
    """A header without case, accents, punctuation or a closing remark: "Due (h)" gives "due"."""
    return word_key(_REMARK.sub("", spellings.plain(cell_text(cell)[:200])))


def suggestion(word: str, choices: Iterable[str]) -> str:
    """ " (did you mean 'due'?)", or nothing if no choice is close."""
    close = difflib.get_close_matches(word[:100], list(choices), n=1, cutoff=0.7)
    return f" (did you mean {close[0]!r}?)" if close else ""


Basis = Literal["told", "recognised", "guessed"]


class Meaning(NamedTuple):
    """The field that a column holds, and how that is known."""

    field: str
    basis: Basis


class Names:
    """Names in order. Look-up forgives case and spacing where that leaves no doubt."""

    def __init__(self, what: str, names: Sequence[str], hint: str = "") -> None:
        self.what, self.names, self._hint = what, list(names), hint
        self._exact = {name: at for at, name in enumerate(names)}
        self._folded: dict[str, int | None] = {}
        for at, name in enumerate(names):
            self._folded[fold(name)] = None if fold(name) in self._folded else at

    def __len__(self) -> int:
        return len(self.names)

    def find(self, name: str) -> int | None:
        exact = self._exact.get(name)
        return self._folded.get(fold(name)) if exact is None else exact

    def at(self, table: "Table", row: int, column: int) -> int:
        """The position of the name in a cell."""
        name = table.name(row, column, self.what)
        found = self.find(name)
        if found is None:
            advice = suggestion(name, self.names) + self._hint
            raise table.error(row, column, f"unknown {self.what} {name!r}{advice}")
        return found

    def each_once(self, table: "Table", column: int) -> list[int]:
        """The positions of the names in a column, which must all differ."""
        found: dict[int, None] = {}
        for row in table.body:
            position = self.at(table, row, column)
            if position in found:
                name = self.names[position]
                raise table.error(row, column, f"the {self.what} {name!r} is repeated")
            found[position] = None
        return list(found)


class Table:
    """The rows below a header. `body` holds the sheet's row numbers, without empty rows."""

    def __init__(self, sheet: Sheet, header_row: int) -> None:
        self.sheet, self.header_row = sheet, header_row
        self.body = sheet.filled_rows(header_row + 1)
        self._width = len(sheet.rows[header_row])
        width = max(len(sheet.rows[row]) for row in (header_row, *self.body))
        if width > MAX_COLUMNS or width * len(self.body) > MAX_CELLS:
            raise _too_large(sheet)
        self.headers = [cell_text(sheet.cell(header_row, column)) for column in range(width)]
        self.keys = [header_key(header) for header in self.headers]
        self.units = [unit_of_header(spellings.plain(header[-200:])) for header in self.headers]
        self.row_units: dict[int, tuple[int, dict[str, Fraction]]] = {}
        """Where each row names its unit: the column that does, and those names in `units`."""
        self.meanings: dict[int, Meaning] = {}
        self.used: set[int] = set()
        self.numbered_dates: set[int] = set()
        """The columns whose numbers are dates, as 20250317 is."""
        self.dated: set[int] = set()
        """The columns in which a date was read."""
        self.origins: dict[tuple[int, int], int] = {}
        """For a cell that was taken from another row, that row."""
        if sheet.delimiter is not None:
            self._check_row_lengths()

    def place(self, row: int | None = None, column: int | None = None) -> str:
        named = column is not None and row != self.header_row and self.headers[column]
        if row is not None and column is not None:
            row = self.origins.get((row, column), row)
        return self.sheet.place(row, column) + (f" ({named})" if named else "")

    def error(self, row: int | None, column: int | None, message: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {message}")

    def cell(self, row: int, column: int) -> Cell:
        cell = self.sheet.cell(row, column)
        if isinstance(cell, Broken):
            raise self.error(row, column, cell.cause)
        return cell

    def text(self, row: int, column: int) -> str:
        return cell_text(self.cell(row, column))

    def unit_text(self, row: int, column: int, owner: int) -> str:
        """What a cell says of the unit of the column `owner`. In that one, its format says it."""
        cell = self.sheet.cell(row, column)
        if column != owner:
            return cell_text(cell)
        return cell.label if isinstance(cell, Labelled) else ""

    def name(self, row: int, column: int, what: str) -> str:
        """The text of a cell that must not be empty."""
        if is_blank(self.cell(row, column)):
            raise self.error(row, column, f"the {what}'s name is missing")
        return self.text(row, column)

    def names(self, column: int, what: str, advice: str = "") -> list[str]:
        """A column of names, all different."""
        rows: dict[str, int] = {}
        for row in self.body:
            name = self.name(row, column, what)
            if name in rows:
                first = rows[name] + self.sheet.first_row
                cause = f"the {what} {name!r} is repeated from row {first}{advice}"
                raise self.error(row, column, cause)
            rows[name] = row
        return list(rows)

    def column(self, *keys: str) -> int | None:
        """Claim the column with the first of these header keys that the table has."""
        for key in keys:
            found = [at for at, own in enumerate(self.keys) if own == key and at not in self.used]
            if len(found) > 1:
                raise self.repeated_header(found[1])
            if found:
                self.used.add(found[0])
                return found[0]
        return None

    def require(self, *keys: str) -> int:
        """Like `column`, for one that must be there."""
        column = self.column(*keys)
        if column is None:
            found = ", ".join(repr(header) for header in self.headers[:12] if header)
            raise self.error(self.header_row, None, f"no column {keys[0]!r} among {found}")
        return column

    def label_column(self, *keys: str) -> int:
        """Like `require`, but a first column without a header will do."""
        first = min([*self.unused(), *self.used], default=0)
        if not set(keys).intersection(self.keys) and not self.headers[first]:
            self.used.add(first)
            return first
        return self.require(*keys)

    def repeated_header(self, column: int) -> InputError:
        message = f"the column {self.headers[column]!r} is repeated"
        return self.error(self.header_row, column, message)

    def unused(self) -> list[int]:
        """The columns with a header or a value that nothing has claimed."""
        return [
            column
            for column, header in enumerate(self.headers)
            if column not in self.used
            and (header or not all(is_blank(self.sheet.cell(row, column)) for row in self.body))
        ]

    def warn_unused(self, known: Collection[str] = ()) -> None:
        """Name the unclaimed columns in a warning, each with the `known` header it resembles."""
        own = {self.keys[column] for column in self.unused()}
        others = [header for header in known if header_key(header) not in own]
        labels = [
            repr(self.headers[column]) + suggestion(self.keys[column], others)
            if self.headers[column]
            else f"{self.sheet.column_label(column)} (no header)"
            for column in self.unused()
        ]
        if labels:
            columns = "columns" if len(labels) > 1 else "column"
            warn(f"{self.place()}: ignored the extra {columns} {', '.join(labels)}")

    def _check_row_lengths(self) -> None:
        """In a CSV file a row of the wrong length means that its cells may have shifted."""
        named = max((at + 1 for at, header in enumerate(self.headers) if header), default=0)
        for row in self.body:
            cells = self.sheet.rows[row]
            if not all(map(is_blank, cells[self._width :])):
                raise self.error(
                    row,
                    None,
                    f"the row has {len(cells)} cells and the header {self._width}; a name or "
                    f"number that contains {self.sheet.delimiter!r} must be in double quotes",
                )
        short = next((row for row in self.body if 1 < len(self.sheet.rows[row]) < named), None)
        if short is not None:
            warn(f"{self.place(short)}: fewer cells than the header; took the last ones as empty")


def find_table(sheet: Sheet, columns: Mapping[str, Collection[str]] | Collection[str]) -> Table:
    """The table whose header is the row with the most known headers; title rows are passed over.

    `columns` holds header keys, or maps each preferred key to all its spellings.
    """
    groups = columns.values() if isinstance(columns, Mapping) else [columns]
    known = {key for group in groups for key in group}

    def score(row: int) -> tuple[int, int, int]:
        keys = [header_key(cell) for cell in sheet.rows[row] if not is_blank(cell)]
        found = known.intersection(keys)
        # A number may be a machine's name, but is more often a time.
        words = sum(not key.isdigit() for key in found)
        return words + (len(found) > words), len(keys), sum(key in columns for key in keys)

    rows = sheet.filled_rows()[:TITLE_ROWS]
    if not rows:
        raise sheet.error(None, None, "the table is empty")
    if any(len(sheet.rows[row]) > MAX_COLUMNS for row in rows):
        raise _too_large(sheet)
    if sheet.is_frame:
        return Table(sheet, 0)
    # A lone cell above wider rows is a title, even if it says "Jobs".
    wide = [row for row in rows if score(row)[1] > 1]
    best = max(wide or rows, key=score)
    if score(best)[0] == 0:
        lone = max(rows, key=score)
        below = [row for row in wide if row > lone]
        is_title = below and all(_is_word(cell) for cell in sheet.rows[below[0]])
        best = lone if score(lone)[0] and not is_title else (wide or rows)[0]
    return Table(sheet, _above_data(sheet, wide, best))


def _above_data(sheet: Sheet, rows: list[int], header: int) -> int:
    """A row with numbers is no header if rows of data, under a row of words, come before it."""

    def width(row: int) -> int:
        return sum(not is_blank(cell) for cell in sheet.rows[row])

    above = [row for row in rows if row < header and width(row) >= width(header)]
    data = [row for row in above if any(map(_is_number, sheet.rows[row]))]
    if data and data[0] != above[0] and any(map(_is_number, sheet.rows[header])):
        return above[above.index(data[0]) - 1]
    if len(data) > 1:
        warn(f"{sheet.place(header)}: took this row as the header, and ignored the rows above it")
    return header


def _is_number(cell: Cell) -> bool:
    return bool(spellings.numbers(cell_text(cell)[:100]))


def _too_large(sheet: Sheet) -> InputError:
    limit = f"{MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
    return sheet.error(None, None, f"the table has more than the limit of {limit}")


def _is_word(cell: Cell) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and any(map(str.isalpha, cell)))
