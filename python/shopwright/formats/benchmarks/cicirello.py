"""Cicirello's weighted tardiness files: labelled lists, and setups as rows `before after time`."""

import re

from shopwright.errors import InputError
from shopwright.formats.benchmarks.lines import (
    NUMBERS_ONLY,
    Block,
    Fields,
    Row,
    numbered_lines,
    runs,
)

_FIRST_LINE = re.compile(r"(?:\s|#[^\r\n]*+)*+problem\s+(?:instance|size)\s*:", re.IGNORECASE)
_LISTS = {"process times": "processing", "weights": "weight", "duedates": "due"}
_SIZE, _SETUPS = "problem size", "setup times"
_SECTIONS = (_SIZE, *_LISTS, _SETUPS)
_REMARKS = ("problem instance", "begin problem specification", "end problem specification")


def is_cicirello(text: str) -> bool:
    return _FIRST_LINE.match(text) is not None


def parse_cicirello(text: str, source: str) -> Fields:
    """The JSON fields of the one machine in a file."""
    blocks = _sections(text, source)
    blocks[_SIZE].require(0, [1], "the problem size")
    n = blocks[_SIZE].count(0, 0, "jobs")
    fields: Fields = {}
    for label, name in _LISTS.items():
        blocks[label].require(0, runs((n, 1)), f"the list of {n} {label}")
        fields[name] = blocks[label].numbers()
    *fields["setup"], fields["initial_setup"] = _setups(blocks[_SETUPS], n)
    return fields


def _sections(text: str, source: str) -> dict[str, Block]:
    blocks: dict[str, Block] = {}
    block, in_parameters = None, False
    for number, line, _ in numbered_lines(text, source):
        if not line:
            continue
        if block is not None and NUMBERS_ONLY.fullmatch(line):
            block.add_row(line, number)
            continue
        title, _, rest = line.partition(":")
        label, block = " ".join(title[:200].lower().split()), None
        if label in ("begin generator parameters", "end generator parameters"):
            in_parameters = label.startswith("begin")
        elif label in blocks:
            raise InputError(f"{source}, line {number}: a second section {label!r}")
        elif label in _SECTIONS:
            block = blocks[label] = Block(source, label, number)
            if rest:
                block.add_row(rest, number)
        elif not in_parameters and label not in _REMARKS:
            cause = f"expected a section's title or its numbers, found {line[:40]!r}"
            raise InputError(f"{source}, line {number}: {cause}")
    for label in _SECTIONS:
        if label not in blocks:
            raise InputError(f"{source}: the section {label!r} is missing")
    return blocks


def _setups(block: Block, n: int) -> list[Row]:
    """A row for each job that comes before, and a last one for the start, which files call -1."""
    rows = block.require(0, runs((n * n, 3)), f"the list of setups between {n} jobs")
    table: list[Row] = [[0] * n for _ in range(n + 1)]
    seen = bytearray(n * (n + 1))
    for at, (before, after, time) in enumerate(rows):
        if not (
            isinstance(before, int)
            and isinstance(after, int)
            and -1 <= before < n
            and 0 <= after < n
            and before != after
        ):
            cause = f"expected two different jobs from 0 to {n - 1}, or -1 and a job"
            raise block.error(at, f"{cause}, found {before} and {after}")
        if seen[before * n + after]:
            raise block.error(at, f"a second setup from {before} to {after}")
        seen[before * n + after], table[before][after] = True, time
    return table
