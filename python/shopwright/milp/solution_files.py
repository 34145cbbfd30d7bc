"""Variable values from the solution files of other solvers."""

from __future__ import annotations

import math
import re
from collections.abc import Container, Iterator, Mapping
from itertools import pairwise
from os import PathLike
from pathlib import Path

import numpy as np

from shopwright.errors import InputError
from shopwright.formats.files import as_path
from shopwright.formats.text import read_text
from shopwright.milp.linear import Floats
from shopwright.milp.program import Program
from shopwright.milp.worker import CONSTANT

# HiGHS goes on to list rows, dual values and a basis, partly under the columns' names.
_END_OF_VALUES = re.compile(r"^# (Rows|Dual)", re.MULTILINE)


def point_from(solution: str | PathLike[str] | Mapping[str, float], program: Program) -> Floats:
    """A value for each of the program's columns."""
    column = {name: index for index, name in enumerate(program.column_names())}
    if isinstance(solution, Mapping):
        source, values = "solution", list(solution.items())
    elif isinstance(solution, str | PathLike):
        source, values = str(solution), list(_read(as_path(solution), column))  # type: ignore[arg-type]
    else:
        raise InputError(f"solution must be a path or a mapping, not {type(solution).__name__}")
    values = [(name, value) for name, value in values if name != CONSTANT]
    if not values:
        raise InputError(f"{source} holds no value for any variable of this model")
    point = np.zeros(len(column))
    for name, value in values:
        if name not in column:
            raise InputError(f"{source}: this model has no variable {name!r}")
        try:
            point[column[name]] = float(value)
        except (TypeError, ValueError):
            point[column[name]] = math.nan
        if not math.isfinite(point[column[name]]):
            raise InputError(f"{source}: the value of {name} is {value!r}, not a finite number")
    return point


def _read(path: Path, known: Container[str]) -> Iterator[tuple[str, str]]:
    text = read_text(path)
    if text.lstrip().startswith("<"):
        from xml.etree import ElementTree

        try:
            root = ElementTree.fromstring(text.lstrip())
        except ElementTree.ParseError as error:
            raise InputError(f"{path} is not valid XML: {error}") from error
        # A pool lists its best solution first.
        for variable in next(root.iter("variables"), ()):
            yield variable.get("name", ""), variable.get("value", "")
        return
    for line in _END_OF_VALUES.split(text)[0].splitlines():
        # CBC puts an index before the name.
        for name, value in pairwise(line.partition("#")[0].split()[:3]):
            if name in known:
                yield name, value
                break
