"""A grid of cells that knows where it came from, and the quoting that keeps text as it is."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, time, timedelta

from shopwright.errors import InputError


@dataclass(frozen=True)
class Broken:
    """A cell whose value is unknown, such as #REF!. It is an error only if it is needed."""

    cause: str


class Quoted(str):
    """Text that is written after an apostrophe, so that it is not taken for a keyword."""

    __slots__ = ()


class Labelled(float):
    """A number that its format shows with a word after it, as `0 "kg"` does."""

    label: str


Cell = str | int | float | bool | date | time | timedelta | Broken | None

FORMULA_STARTS = ("=", "+", "-", "@")
KEYWORD = re.compile(r"\[[\w ]+\]|(?:grand )?totals?:?|sum:?", re.IGNORECASE)
_INVISIBLE = "\u200b\u200e\u200f\ufeff"


@dataclass(frozen=True)
class Sheet:
    """Rows of cells as the file has them. Rows may differ in length."""

    source: str
    name: str | None
    rows: list[list[Cell]]
    first_row: int = 1
    """The number that the user sees beside `rows[0]`; -1 for the header of a data frame."""
    delimiter: str | None = None

    @property
    def is_frame(self) -> bool:
        return self.first_row < 0

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """File, sheet, row and column, as far as they are given."""
        parts = [self.source]
        if self.name is not None and self.delimiter is None and not self.is_frame:
            parts.append(f"sheet {self.name!r}")
        if row is not None:
            number = row + self.first_row
            parts.append("header" if number < 0 else f"row {number}")
        if column is not None:
            parts.append(f"column {self.column_label(column)}")
        return ", ".join(parts)

    def column_label(self, column: int) -> str:
        return str(column) if self.is_frame else column_letters(column)

    def error(self, row: int | None, column: int | None, message: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {message}")

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else None

    def filled_rows(self, first: int = 0) -> list[int]:
        rows = self.rows
        return [at for at in range(first, len(rows)) if not all(map(is_blank, rows[at]))]


def column_letters(column: int) -> str:
    """A for 0, Z for 25, AA for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def cell_name(row: int, column: int) -> str:
    """B3 for row 2 and column 1."""
    return f"{column_letters(column)}{row + 1}"


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not trim(cell))


def trim(text: str) -> str:
    return text.strip().strip(_INVISIBLE).strip()


def cell_text(cell: Cell) -> str:
    """A cell as a name: trimmed, or exactly as it was if `protect` quoted it."""
    if cell is None or isinstance(cell, Broken):
        return ""
    if isinstance(cell, str):
        return cell[1:] if _is_quoted(cell) else trim(cell)
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def protect(text: str, *, formulas: bool) -> str:
    """`text`, after an apostrophe if it would be trimmed or, with `formulas`, run as one."""
    risky = not text or text != trim(text) or (formulas and text.startswith(FORMULA_STARTS))
    return "'" + text if risky or isinstance(text, Quoted) or _is_quoted(text) else str(text)


def fold(text: str) -> str:
    """`text` without differences of letter case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _is_quoted(text: str) -> bool:
    """Only what `protect` writes counts, so that a name such as 't Hooft keeps its apostrophe."""
    if not text.startswith("'"):
        return False
    rest = text.lstrip("'")
    special = rest.startswith(FORMULA_STARTS) or KEYWORD.fullmatch(rest) is not None
    return special or not rest or rest != trim(rest)
