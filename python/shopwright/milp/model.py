"""The model as users see it: to add rows to, to export, and to read a solution back into."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from shopwright.errors import InputError
from shopwright.formats.files import as_path, atomic_write
from shopwright.milp.core import Core
from shopwright.milp.criteria import OVERRUN
from shopwright.milp.highs import Highs
from shopwright.milp.linear import Constraint, Linear, belongs_to, constant, parts
from shopwright.milp.solution_files import point_from
from shopwright.objectives import Criterion, Objective, Single, parse_objective
from shopwright.problems import Problem
from shopwright.problems._expansion import ticks_from
from shopwright.schedule import Schedule
from shopwright.units import criterion_scale, levels, to_user

MAX_NONZEROS = 10_000_000
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,99}")


class Model:
    """The mixed-integer program of a problem and an objective.

    `formulation` is "auto", "paper" or a name from docs/milp.md. A model that would have more than
    about `max_nonzeros` coefficients is refused before it is built. Under `allow_idle`, its horizon
    leaves `extra_time` for the waits that added rows demand.
    """

    def __init__(
        self,
        problem: Problem,
        objective: str | Objective = "makespan",
        *,
        formulation: str = "auto",
        max_nonzeros: int = MAX_NONZEROS,
        extra_time: float = 0,
    ) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"problem must be a Problem, not {type(problem).__name__}")
        objective = parse_objective(objective)
        objective.validate(problem)
        extra = ticks_from("extra_time", extra_time, problem.scaled)
        most = check_max_nonzeros(max_nonzeros)
        self._show(Core(problem, objective, formulation, most, extra=extra))

    @classmethod
    def _of(cls, core: Core) -> Model:
        model = cls.__new__(cls)
        model._show(core)
        return model

    def _show(self, core: Core) -> None:
        self.problem, self.objective, self._core = core.problem, core.objective, core
        self._names: set[str] = set()

    def __repr__(self) -> str:
        program = self._core.program
        rows = sum(len(block.lengths) for block in program.rows)
        nonzeros = sum(len(block.columns) for block in program.rows)
        return (
            f"Model({self.formulation!r}, {len(program.lower):,} variables of which "
            f"{program.integer.sum():,} integer, {rows:,} rows, {nonzeros:,} nonzeros)"
        )

    @property
    def formulation(self) -> str:
        """The name of the formulation in use."""
        return self._core.formulation

    @property
    def start(self) -> Linear:
        """When processing starts: `[job, machine]` in a flow or open shop, otherwise `[job]`.

        In a job shop, this and `assigned` go by operation, numbered job by job and step by step.
        """
        return self._core.clock("start")

    @property
    def completion(self) -> Linear:
        """When each job is done."""
        return self._core.clock("completion")

    @property
    def assigned(self) -> Linear:
        """1 at `[job, machine]` if the job runs there, and otherwise 0."""
        return self._core.shop.assigned

    @property
    def decisions(self) -> Mapping[str, Linear]:
        """The formulation's own binaries, by the names that they have in an exported file."""
        return MappingProxyType(self._core.shop.decisions)

    def criterion(self, name: str) -> Linear:
        """A criterion's value, which a row may limit from above."""
        objective = parse_objective(name)
        if not isinstance(objective, Single):
            raise InputError(f"criterion takes the name of one criterion, not {name!r}")
        objective.validate(self.problem)
        return self._value_of(objective.criteria[0]) / criterion_scale(self.problem, name)

    def _value_of(self, criterion: Criterion) -> Linear:
        measure = self._core.measure(criterion)
        return measure.variable * float(measure.scale) + float(measure.offset)

    def variable(
        self,
        name: str,
        shape: int | tuple[int, ...] = (),
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        integer: bool = True,
    ) -> Linear:
        """Add an array of your own variables, binary by default. The bounds must be finite."""
        low, high = (parts(constant(bound))[2] for bound in (lower, upper))
        try:
            low, high = np.broadcast_to(low, shape), np.broadcast_to(high, shape)
        except (TypeError, ValueError) as error:
            raise InputError(f"variable {name!r}: the bounds do not fit shape {shape!r}") from error
        if (low > high).any():
            raise InputError(f"variable {name!r}: lower is above upper")
        program = self._core.program
        first = len(program.lower)
        added = program.variables(self._claim(name), shape, low, high, integer=bool(integer))
        self._core.added_columns += range(first, len(program.lower))
        return added

    def add(
        self, constraint: Constraint, name: str | None = None, *, unless: Linear | None = None
    ) -> None:
        """Add a row for each entry of `constraint`, such as `model.completion[3] <= 100`.

        A row is lifted where `unless`, a sum of binaries that is never negative, is 1 or more.
        """
        if not isinstance(constraint, Constraint):
            raise InputError(
                f"add takes a comparison of the model's variables, not {type(constraint).__name__}"
            )
        name = self._claim(f"row{len(self._names)}" if name is None else name)
        if unless is not None and not isinstance(unless, Linear):
            raise InputError(f"row {name!r}: unless must be made of the model's variables")
        program = self._core.program
        for expression in (constraint.slack, *([] if unless is None else [unless])):
            if not belongs_to(expression, program):
                raise InputError(f"row {name!r} uses the variables of another model")
        if unless is not None:
            columns, *numbers = parts(unless)
            whole = all((values == values.round()).all() for values in numbers)
            if not whole or not program.integer[columns[numbers[0] != 0]].all():
                raise InputError(f"row {name!r}: unless must be a whole sum of integer variables")
        self._core.restrict(name, constraint, unless)

    def _claim(self, name: str) -> str:
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise InputError(f"name {name!r}: use a letter, then up to 99 letters, digits or _")
        if name in self._names:
            raise InputError(f"name {name!r} is already taken")
        self._names.add(name)
        # The prefix keeps clear of the formulation's names and of the LP format's keywords.
        return f"user_{name}"

    def write(self, path: str | PathLike[str]) -> None:
        """Write an MPS or LP file, by its suffix. Its objective value is in the user's unit."""
        path = as_path(path)
        suffix = path.suffix.lower()
        if suffix not in (".mps", ".lp"):
            raise InputError(f"{path}: a model file must end in .mps or .lp")
        level, *later = levels(self.objective, self.problem)
        if later:
            raise InputError(
                f"a model file holds one objective, and {str(self.objective)!r} takes several "
                "solves; export one criterion or a weighted sum"
            )
        if self._core.extra_needed > self._core.extra:
            needed = to_user(self._core.extra_needed, self.problem.scaled.time_scale)
            raise InputError(
                f"the added rows can make jobs wait beyond the model's horizon; build the Model "
                f"with extra_time={needed}"
            )
        cost = constant(0)
        for criterion, coefficient in zip(Criterion, level.coefficients, strict=True):
            if coefficient:
                cost += self._value_of(criterion) * float(coefficient * level.unit)
        program = self._core.program
        request = program.arrays(cost)
        columns = program.column_names()
        if len(set(columns)) < len(columns):
            raise InputError("two columns share a name; end no name in _ and a number")
        request |= {"column_names": columns, "row_names": program.row_names()}
        highs = Highs()
        with tempfile.TemporaryDirectory() as folder:
            written = Path(folder, f"shopwright{suffix}")
            try:
                list(highs.run(request | {"path": str(written)}))
            finally:
                highs.close()
            with written.open("rb") as source, atomic_write(path) as file:
                shutil.copyfileobj(source, file)

    def read_solution(self, solution: str | PathLike[str] | Mapping[str, float]) -> Schedule:
        """The schedule in another solver's answer: values by name, or a solution file.

        It reads the files of CPLEX (XML), Gurobi, SCIP, CBC and HiGHS. A variable that is left out
        is 0. The times are worked out again in integers, and checked.
        """
        core = self._core
        point = point_from(solution, core.program)
        core.program.require_feasible(point)
        scored = core.decode(point)
        if scored is None or (scored.overrun and OVERRUN.name not in core.measures):
            raise InputError("the solution is no schedule: it holds only within the tolerances")
        if (broken := core.broken_row(point, scored)) is not None:
            raise InputError(f"with exact times, the solution breaks row {broken!r}")
        return scored.schedule


def check_max_nonzeros(value: int) -> int:
    """HiGHS counts coefficients in 32 bits."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 0 < value < 2**31:
        raise InputError(f"max_nonzeros must be a whole number from 1 to 2**31 - 1, not {value!r}")
    return int(value)
