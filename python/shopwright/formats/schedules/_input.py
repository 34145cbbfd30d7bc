"""Read a schedule from the objects, dicts and lists in which users hold one."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shopwright.errors import InputError, ScheduleError
from shopwright.formats.schedules._steps import steps_of
from shopwright.formats.schedules._working_time import WorkingTime
from shopwright.problems import Problem
from shopwright.problems._decimals import (
    Decimals,
    Ints,
    magnitude,
    read_decimals,
    read_whole,
    require_exact,
)
from shopwright.problems._tables import Cells, show
from shopwright.problems.base import FORMAT_VERSION
from shopwright.result import Result, Solution
from shopwright.schedule import TIMES, Operation, Schedule, Ticks


def solutions_in(source: object) -> Sequence[Any]:
    """A result's solutions; anything else counts as one solution."""
    if isinstance(source, Result):
        solutions: Any = source.solutions
    elif isinstance(source, Mapping) and "solutions" in source:
        if source.get("version", FORMAT_VERSION) != FORMAT_VERSION:
            raise InputError(f"unknown version {show(source['version'])} of a result")
        solutions = source["solutions"]
        if not isinstance(solutions, list | tuple):
            raise InputError(f"solutions is {show(solutions)}, but must be a list")
    else:
        return [source]
    if not len(solutions):
        raise InputError("the result holds no solution")
    return solutions  # type: ignore[no-any-return]


def schedule_in(problem: Problem, source: object) -> Schedule:
    """The one schedule that `source` holds, fitted to `problem`."""
    solutions = solutions_in(source)
    if len(solutions) > 1:
        raise InputError(
            f"the result holds {len(solutions)} solutions; choose one, such as solutions[0]"
        )
    found = solutions[0]
    if isinstance(found, Solution):
        found = found.schedule
    elif isinstance(found, Mapping):
        if "operations" not in found:
            raise InputError("a schedule needs the key 'operations' or 'solutions'")
        found = found["operations"]
    if isinstance(found, Schedule):
        return _fit(problem, found)
    if not isinstance(found, list | tuple):
        raise InputError(
            f"a schedule must be a result, a solution or a list of operations, not {show(found)}"
        )
    return _read_operations(problem, found)


def running_order(problem: Problem, ticks: Ticks) -> NDArray[np.intp]:
    """Row numbers by machine and then by time. Rows that tie keep their order."""
    keys = [ticks.end, ticks.start, ticks.machine]
    if problem.traits.one_job_order:
        keys.insert(0, _flow_places(problem, ticks)[ticks.job])
    elif problem.traits.batches and ticks.batch is not None:
        keys.insert(0, ticks.batch)
    # Rows mostly come in running order already, and grouping them is much quicker than sorting.
    order: NDArray[np.intp] = np.argsort(ticks.machine.astype(np.uint16), kind="stable")
    return order if _is_sorted(keys, order) else np.lexsort(keys)


def _is_sorted(keys: list[Any], order: NDArray[np.intp]) -> bool:
    """Whether `order` agrees with `np.lexsort`, whose last key counts most."""
    tied: Any = slice(None)
    before, after = order[:-1], order[1:]
    for key in reversed(keys):
        before, after = before[tied], after[tied]
        first, second = key[before], key[after]
        if (first > second).any():
            return False
        tied = first == second
    return True


def batch_leaders(machine: Ints, batch: Ints) -> Ints:
    """The first row of each row's batch, for rows sorted by `running_order`."""
    opens = (np.diff(machine, prepend=-1) != 0) | (batch != np.roll(batch, 1))
    leaders: Ints = np.flatnonzero(opens)[np.cumsum(opens) - 1]
    return leaders


def setups_needed(
    problem: Problem, job: Ints, machine: Ints, time_scale: int, leader: Ints | None = None
) -> Ints:
    """The length of each row's setup, for rows sorted by `running_order`.

    All rows of a batch get the setup of their `leader`.
    """
    scaled = problem.scaled
    first = np.diff(machine, prepend=-1) != 0
    lengths = scaled.setup_time(machine, np.roll(job, 1), job)
    lengths[first] = scaled.first_setup(machine[first], job[first])
    if leader is not None:
        lengths = lengths[leader]
    return Decimals(lengths, scaled.time_scale).at_scale(time_scale, "setup")


def setup_spans(
    working: WorkingTime,
    machine: Ints,
    length: Ints,
    start: Ints,
    stated: NDArray[np.bool_],
    begin: Ints,
    leader: Ints | None,
) -> tuple[Ints, Ints]:
    """When each setup begins and ends. One whose `begin` is not `stated` runs as late as it can.

    It is enough that one row of a batch states the batch's setup.
    """
    if leader is not None and stated.any():
        witness = np.full(len(leader), -1)
        witness[leader[stated]] = np.flatnonzero(stated)
        begin, stated = np.where(stated, begin, begin[witness[leader]]), witness[leader] >= 0
    begin = np.where(stated, begin, start)
    rows = np.flatnonzero(~stated & (length > 0))
    begin[rows] = working.latest_begin(machine[rows], start[rows], length[rows])
    return begin, working.end(machine, begin, length)


def _flow_places(problem: Problem, ticks: Ticks) -> NDArray[np.intp]:
    """Each job's place in the common order: a tie on one machine is settled by the others."""
    times = np.zeros((problem.n_machines, 2, problem.n_jobs), dtype=np.int64)
    times[ticks.machine, 0, ticks.job] = ticks.start
    times[ticks.machine, 1, ticks.job] = ticks.end
    listed = np.zeros(problem.n_jobs, dtype=np.int64)
    rows = np.flatnonzero(ticks.machine == 0)
    listed[ticks.job[rows]] = rows
    return np.argsort(np.lexsort([listed, *times.reshape(-1, problem.n_jobs)[::-1]]))


def _fit(
    problem: Problem, schedule: Schedule, has_step: NDArray[np.bool_] | None = None
) -> Schedule:
    """Make sure that the rows refer to `problem`, and that its times fit the schedule's scale."""
    ticks = schedule.ticks
    for name, column, count in (
        ("job", ticks.job, problem.n_jobs),
        ("machine", ticks.machine, problem.n_machines),
    ):
        unknown = (column < 0) | (column >= count)
        if unknown.any():
            row = int(unknown.argmax())
            raise ScheduleError(
                "operations",
                f"operations[{row}] has {name} {column[row]}, "
                f"but the problem's {name}s are 0 to {count - 1}",
            )
    scale = max(schedule.time_scale, problem.scaled.time_scale)
    factor = scale // schedule.time_scale
    for name in TIMES:
        require_exact(f"the schedule's {name}", magnitude(getattr(ticks, name)) * factor, scale)
    step = steps_of(problem, ticks, has_step) if problem.traits.routed else ticks.step
    if factor == 1 and step is ticks.step:
        return schedule
    times = {name: getattr(ticks, name) * factor for name in TIMES}
    return Schedule.from_ticks(scale, **ticks._replace(step=step)._asdict() | times)


def _read_operations(problem: Problem, operations: Sequence[Any]) -> Schedule:
    rows = list(operations)
    for index, row in enumerate(() if set(map(type, rows)) == {dict} else operations):
        if isinstance(row, Operation):
            rows[index] = row._asdict()
        elif not isinstance(row, Mapping):
            raise InputError(
                f"operations[{index}] is {show(row)}, but must hold job, machine, start and end"
            )
    job, machine = (read_whole(_required(rows, key), signed=True) for key in ("job", "machine"))
    start, end = (read_decimals(_required(rows, key), signed=True) for key in ("start", "end"))
    stated, cells = _optional(rows, "setup_start")
    begin = read_decimals(cells, signed=True)
    scale = max(problem.scaled.time_scale, start.scale, end.scale, begin.scale)
    setup_start = begin.at_scale(scale, "the schedule's setup_start")
    has_step, step = None, None
    if problem.traits.routed:
        has_step, cells = _optional(rows, "step")
        step = read_whole(cells, signed=True)
    unsorted = Schedule.from_ticks(
        scale,
        job=job,
        machine=machine,
        setup_start=setup_start,
        setup_end=setup_start,
        start=start.at_scale(scale, "the schedule's start"),
        end=end.at_scale(scale, "the schedule's end"),
        crane=_read_cranes(rows),
        batch=_read_batches(rows),
        step=step,
    )
    ticks = _fit(problem, unsorted, has_step).ticks
    order = running_order(problem, ticks)
    columns = {name: c[order] for name, c in ticks._asdict().items() if c is not None}
    machine, start = columns["machine"], columns["start"]
    leader = None
    if problem.traits.batches:
        if "batch" not in columns:
            columns["batch"] = batches_by_time(machine, start, columns["end"])
        leader = batch_leaders(machine, columns["batch"])
    needed = setups_needed(problem, columns["job"], machine, scale, leader)
    # A stated `setup_end` is left aside: it follows from the rest, and an edit leaves it stale.
    columns["setup_start"], columns["setup_end"] = setup_spans(
        WorkingTime(problem, scale),
        machine,
        needed,
        start,
        stated[order],
        columns["setup_start"],
        leader,
    )
    return Schedule.from_ticks(scale, **columns)


def _cells(values: list[Any], key: str) -> Cells:
    return Cells(values, (len(values),), lambda index: f"operations[{index}].{key}")


def _required(rows: list[Any], key: str) -> Cells:
    try:
        return _cells([row[key] for row in rows], key)
    except KeyError:
        index = next(index for index, row in enumerate(rows) if key not in row)
        raise InputError(f"operations[{index}] has no {key!r}") from None


def _optional(rows: list[Any], key: str) -> tuple[NDArray[np.bool_], Cells]:
    """Which rows state `key`, and its values with 0 for the rest."""
    values = [row.get(key) for row in rows]
    stated = np.array([value is not None for value in values], dtype=np.bool_)
    return stated, _cells([0 if value is None else value for value in values], key)


def _read_cranes(rows: list[Any]) -> Ints | None:
    if all(row.get("crane") is None for row in rows):
        return None
    stated, cells = _optional(rows, "crane")
    return np.where(stated, read_whole(cells), -1)


def _read_batches(rows: list[Any]) -> Ints | None:
    if all(row.get("batch") is None for row in rows):
        return None
    return read_whole(_required(rows, "batch"))


def batches_by_time(machine: Ints, start: Ints, end: Ints) -> Ints:
    """Number each machine's batches: jobs that run together for some time share one."""
    new_machine = np.diff(machine, prepend=-1) != 0
    opens = new_machine | (start != np.roll(start, 1)) | (end != np.roll(end, 1)) | (start == end)
    count = np.cumsum(opens)
    numbers: Ints = count - np.maximum.accumulate(np.where(new_machine, count, 0))
    return numbers
