"""A benchmark file as lines of numbers under their labels, and the shapes that those can have."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from shopwright.errors import InputError
from shopwright.formats.limits import MAX_CELLS
from shopwright.formats.text import require_few_lines
from shopwright.problems.limits import MAX_JOB_MACHINE_PAIRS

Row = list[int | float]
Fields = dict[str, Any]

NUMBERS_ONLY = re.compile(r"[-+]?\.?[0-9][-+.0-9\s]*")
_LINE_END = re.compile(r"\r*\n|\r")
_LABEL = re.compile(r"(?:processing )?(times)|(machines|ssd|reldue|m[0-9]{1,9})|(end)\b.*")
NEW_INSTANCE = re.compile(r"(?:number|nb)[\s_]*(?:of\s+)?jobs|jobs\s+machines", re.IGNORECASE)
# OR-Library puts `instance NAME` between two lines of plus signs, after a preface in free text.
NAMED_INSTANCE = re.compile(r"(?<![^\r\n])[ \t]*+instance[ \t]++\S++\s++\+{3}", re.IGNORECASE)


@dataclass
class Block:
    """Lines of numbers that follow one label. The first block of an instance has the label ""."""

    source: str
    label: str
    label_line: int
    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def place(self, row: int) -> str:
        """The line of a row, or the end of the block if it has no such row."""
        line = self.lines[min(row, len(self.lines) - 1)] if self.lines else self.label_line
        return f"{self.source}, line {line}"

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")

    def add_row(self, text: str, line: int) -> None:
        self.rows.append(_numbers(text.split(), self.source, line))
        self.lines.append(line)

    def count(self, row: int, column: int, what: str) -> int:
        """A number that counts jobs or machines."""
        value = self.rows[row][column]
        if not isinstance(value, int) or value < 1:
            raise self.error(row, f"the number of {what} must be 1 or more and whole, not {value}")
        return value

    def require_few_pairs(self, n: int, m: int) -> None:
        """Identical machines take no room in a file, so a header could claim any number."""
        if n * m > MAX_JOB_MACHINE_PAIRS:
            raise self.error(0, f"{n:,} jobs on {m:,} machines are more than the limit")

    def numbers(self, first_row: int = 0) -> Row:
        """Every number from a row on, however the lines are wrapped."""
        return [number for row in self.rows[first_row:] for number in row]

    def misfit(self, first_row: int, widths: Iterable[int], layout: str) -> "Misfit | None":
        """The first place where the rows do not have these lengths.

        `widths` is lazy and is followed only as far as the file goes, so a header can claim
        any size without cost.
        """
        for at, (row, width) in enumerate(zip_longest(self.rows[first_row:], widths), first_row):
            if row is None:
                cause = f"the numbers end here, too early for {layout}"
            elif width is None:
                cause = f"there are more lines of numbers than {layout} has"
            elif len(row) != width:
                cause = f"found {len(row)} numbers, but {layout} has {width} here"
            else:
                continue
            return Misfit(at, self.error(at, cause))
        return None

    def require(self, first_row: int, widths: Iterable[int], layout: str) -> list[Row]:
        """The rows from `first_row` on, which must have these lengths."""
        if misfit := self.misfit(first_row, widths, layout):
            raise misfit.error
        return self.rows[first_row:]


@dataclass(frozen=True)
class Misfit:
    """How far a layout matched, and why no further."""

    row: int
    error: InputError


@dataclass
class Instance:
    """The blocks of one instance, and its comments and titles in lower case."""

    blocks: list[Block]
    remarks: list[str] = field(default_factory=list)

    def mentions(self, words: str) -> bool:
        return any(words in remark for remark in self.remarks)

    def require_labels(self, expected: list[str]) -> None:
        for at, block in enumerate(self.blocks[1:]):
            if expected[at : at + 1] != [block.label]:
                raise block.error(0, f"a section {block.label!r} does not belong in this layout")


def transposed(rows: list[Row]) -> list[Row]:
    return [list(column) for column in zip(*rows, strict=True)]


def size_in_words(n: int, m: int) -> str:
    return f"{n} jobs on {m} machines"


def runs(*parts: tuple[int, int]) -> Iterator[int]:
    """Row lengths, from (how many rows, how long) pairs."""
    return (width for count, width in parts for _ in range(count))


def numbered_lines(text: str, source: str) -> Iterator[tuple[int, str, str]]:
    """Each line's number, content and comment, if the file is within the limits."""
    require_few_lines(text, source)
    if len(text) > 2 * MAX_CELLS and _count_words(text) > MAX_CELLS:
        raise InputError(f"{source}: the file has more than the limit of {MAX_CELLS:,} numbers")
    for number, raw in enumerate(_LINE_END.split(text), 1):
        line, _, comment = raw.partition("#")
        yield number, line.strip(), comment


def split_instances(text: str, source: str) -> list[Instance]:
    """The instances of a file. Each but the first begins at a line such as "number of jobs"."""
    instances = [Instance([Block(source, "", 1)])]
    named = NAMED_INSTANCE.search(text)
    preface = len(_LINE_END.findall(text, 0, named.start())) if named else 0
    for number, line, comment in islice(numbered_lines(text, source), preface, None):
        instance = instances[-1]
        if comment:
            instance.remarks.append(comment.lower())
        if not line or line.startswith("+++"):
            continue
        started = bool(instance.blocks[0].rows)
        if NUMBERS_ONLY.fullmatch(line):
            instance.blocks[-1].add_row(line, number)
            continue
        title = " ".join(line[:200].lower().rstrip(": ").split())
        if not started:
            instance.remarks.append(title)
        elif NEW_INSTANCE.match(title) or (named and title.startswith("instance ")):
            instances.append(Instance([Block(source, "", number)], [title]))
        elif (label := _LABEL.fullmatch(title)) is None:
            raise _not_a_number(line.split(maxsplit=10_000), source, number)
        elif label[3]:
            instance.remarks.append(title)
        else:
            instance.blocks.append(Block(source, label[1] or label[2], number))
    return instances


def _count_words(text: str) -> int:
    is_space = np.frombuffer(text.encode("ascii", "replace"), np.uint8) <= ord(" ")
    return int(np.count_nonzero(is_space[:-1] > is_space[1:]))


def _numbers(words: list[str], source: str, line: int) -> Row:
    try:
        return list(map(int, words))
    except ValueError:
        pass
    try:
        return [float(word) if "." in word else int(word) for word in words]
    except ValueError:
        raise _not_a_number(words, source, line) from None


def _not_a_number(words: list[str], source: str, line: int) -> InputError:
    number = re.compile(r"[-+]?[0-9]{1,30}(\.[0-9]*)?")
    word = next((word for word in words if not number.fullmatch(word)), words[0])
    return InputError(f"{source}, line {line}: expected a number, found {word[:40]!r}")
