"""A job shop's routes: the field that reads them, and their form in ticks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopwright.errors import InputError, unknown_name
from shopwright.problems import limits
from shopwright.problems._decimals import (
    Decimals,
    Ints,
    exact_sum,
    read_decimals,
    read_whole,
    require_exact,
)
from shopwright.problems._tables import Cells, cells_of, frozen, rows_of, shape_of, show
from shopwright.problems._ticks import to_user_array
from shopwright.problems.field_types import Field, Input, Reading

Nested = tuple[tuple[tuple[tuple[int, float], ...], ...], ...]
"""`routes[job][step]`, a tuple of (machine, time) pairs."""


@dataclass(frozen=True, eq=False, repr=False)
class Routes:
    """All steps in one list, job by job, and all their options in another.

    Step `s` of job `j` is operation `first_step[j] + s`. The options of operation `o` are the
    entries of `machine` and `time` from `first_option[o]` up to `first_option[o + 1]`.
    """

    first_step: Ints
    first_option: Ints
    machine: Ints
    time: Ints

    @property
    def n_operations(self) -> int:
        return len(self.first_option) - 1

    @cached_property
    def job(self) -> Ints:
        """Each operation's job."""
        return _owners(self.first_step)

    @cached_property
    def step(self) -> Ints:
        """Each operation's place in its job's route."""
        return frozen(np.arange(self.n_operations) - self.first_step[self.job])

    @cached_property
    def operation(self) -> Ints:
        """Each option's operation."""
        return _owners(self.first_option)

    def option(self, operation: Ints, machine: Ints) -> tuple[Ints, NDArray[np.bool_]]:
        """The options that put operations on machines, and whether there is such an option."""
        keys = self.operation * limits.MAX_MACHINES + self.machine
        order = np.argsort(keys)
        wanted = operation * limits.MAX_MACHINES + machine
        found = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
        return found, (self.operation[found] == operation) & (self.machine[found] == machine)

    def only(self, kept: NDArray[np.bool_]) -> "Routes":
        """Without the other options."""
        first_option = np.concatenate([[0], kept.cumsum()])[self.first_option]
        columns = first_option, self.machine[kept], self.time[kept]
        return Routes(self.first_step, *map(frozen, columns))

    def nested(self, scale: int) -> Nested:
        """In the user's unit, as the constructor takes them."""
        times = to_user_array(self.time, scale).tolist()
        options = tuple(zip(self.machine.tolist(), times, strict=True))
        steps = tuple(options[a:b] for a, b in pairwise(self.first_option.tolist()))
        return tuple(steps[a:b] for a, b in pairwise(self.first_step.tolist()))


class _Parsed(NamedTuple):
    routes: Routes
    scale: int
    n_machines: int


class RouteLists(Field):
    """For each job its steps, and for each step its [machine, time] pairs."""

    def measure(self, given: Input) -> tuple[int, int]:
        # The size shows only in the entries, so they are read here, and kept for `read`.
        parsed = given.clean[self.name] = _parse(self.name, given)
        return len(parsed.routes.first_step) - 1, parsed.n_machines

    def read(self, given: Input) -> Reading:
        routes, scale, n_machines = given.clean[self.name]
        return Reading(routes.nested(scale), Decimals(routes.time, scale), (routes, n_machines))

    def scaled_reading(self, reading: Reading, ticks: Ints | None) -> dict[str, Any]:
        assert ticks is not None
        own, n_machines = reading.layout
        routes = Routes(own.first_step, own.first_option, own.machine, ticks)
        require_exact(f"the sum of the times in {self.name}", exact_sum(ticks), 1)
        most = np.zeros((len(own.first_step) - 1, n_machines), dtype=np.int64)
        np.add.at(most, (routes.job[routes.operation], routes.machine), ticks)
        return {self.name: routes, "processing": frozen(most)}

    def to_json(self, value: Any) -> Any:
        return [[list(map(list, step)) for step in route] for route in value]


def _parse(name: str, given: Input) -> _Parsed:
    jobs = rows_of(name, given.values[name], "a list with a route for each job")
    limits.require_size(len(jobs), 1, name)
    first_step, steps = _flatten(
        jobs, lambda job: f"{name}[{job}]", "a list of steps", "a job needs at least one step"
    )

    def step_place(operation: int) -> str:
        job = int(np.searchsorted(first_step, operation, side="right")) - 1
        return f"{name}[{job}][{operation - first_step[job]}]"

    first_option, options = _flatten(
        steps, step_place, "a list of [machine, time] pairs", "a step needs at least one machine"
    )

    def place(option: int) -> str:
        operation = int(np.searchsorted(first_option, option, side="right")) - 1
        return f"{step_place(operation)}[{option - first_option[operation]}]"

    for at, pair in enumerate(options):
        if type(pair) not in (list, tuple):
            advice = "a pair [machine, time]; a step with one machine is [[machine, time]]"
            pair = options[at] = rows_of(place(at), pair, advice)
        if len(pair) != 2:
            raise InputError(f"{place(at)} is {show(pair)}, but must be a pair [machine, time]")
    shape = (len(options),)
    named = Cells([pair[0] for pair in options], shape, lambda at: f"the machine of {place(at)}")
    machine, n_machines = _machines(named, given)
    times = Cells([pair[1] for pair in options], shape, lambda at: f"the time of {place(at)}")
    exact = read_decimals(times)
    routes = Routes(first_step, first_option, machine, exact.ticks)
    _, first = np.unique(routes.operation * n_machines + machine, return_index=True)
    is_repeat = np.ones(shape, dtype=np.bool_)
    is_repeat[first] = False
    named.refuse(is_repeat, "which that step already has")
    return _Parsed(routes, exact.scale, n_machines)


def _flatten(
    rows: list[Any], place: Callable[[int], str], wanted: str, need: str
) -> tuple[Ints, list[Any]]:
    """Where each row begins, and the entries of all. No row may be empty."""
    for at, row in enumerate(rows):
        if type(row) not in (list, tuple):
            row = rows[at] = rows_of(place(at), row, wanted)
        if not row:
            raise InputError(f"{place(at)} is empty, but {need}")
    first = np.cumsum([0, *map(len, rows)])
    limits.require_at_most("routes", int(first[-1]), limits.MAX_JOB_MACHINE_PAIRS, "entries")
    return frozen(first), list(chain.from_iterable(rows))


def _machines(cells: Cells, given: Input) -> tuple[Ints, int]:
    """The machines' numbers, and how many machines there are."""
    values, names = cells.values, given.values.get("machine_names")
    if names is not None and len(shape_of("machine_names", names)) != 1:
        raise InputError(f"machine_names is {show(names)}, but must be a list of names")
    if any(issubclass(kind, str) for kind in set(map(type, values))):
        number = {str(own): at for at, own in enumerate(() if names is None else names)}
        for at, value in enumerate(values):
            if isinstance(value, str) and not number:
                raise cells.error(at, "but without machine_names a machine goes by its number")
            if isinstance(value, str) and value not in number:
                raise InputError(f"{cells.place(at)}: {unknown_name('machine', value, number)}")
        values = [number[value] if isinstance(value, str) else value for value in values]
    machine = read_whole(Cells(values, cells.shape, cells.place))
    if names is None:
        cells.refuse(machine >= limits.MAX_MACHINES, f"but the limit is {limits.MAX_MACHINES - 1}")
        return machine, int(machine.max()) + 1
    cells.refuse(machine >= len(names), f"but machine_names has only {len(names)} machines")
    return machine, len(names)


def routes_of_stages(processing: Any, machines: Any) -> tuple[list[Any], int]:
    """A hybrid line's routes, and its number of machines."""
    shape = shape_of("processing", processing)
    if len(shape) != 2:
        found = f"has shape {shape}" if shape else f"is {show(processing)}"
        raise InputError(f"processing {found}, but must be a table processing[job][stage]")
    limits.require_size(*shape)
    if shape_of("machines", machines) != shape[1:]:
        raise InputError(
            f"machines is {show(machines)}, but must list how many each of {shape[1]} stages has"
        )
    cells = cells_of("machines", machines, shape[1:])
    counts = read_whole(cells, signed=True)
    cells.refuse(counts < 1, "but must be at least 1")
    limits.require_size(shape[0], sum(counts.tolist()), "machines")
    stages = [range(a, b) for a, b in pairwise([0, *counts.cumsum().tolist()])]
    exact = read_decimals(cells_of("processing", processing, shape))
    routes = []
    for job, row in enumerate(to_user_array(exact.ticks, exact.scale).tolist()):
        steps = zip(stages, row, strict=True)
        routes.append([[(at, time) for at in stage] for stage, time in steps if time])
        if not routes[-1]:
            raise InputError(f"processing[{job}] is all 0, but a job needs at least one stage")
    return routes, stages[-1].stop


def _owners(first: Ints) -> Ints:
    return frozen(np.repeat(np.arange(len(first) - 1), np.diff(first)))
