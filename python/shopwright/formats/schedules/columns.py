"""A schedule as the columns of a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shopwright.formats.schedules.dates import calendar_of
from shopwright.problems import Problem
from shopwright.schedule import TIMES, Ints, Operation, Schedule, Ticks
from shopwright.units import to_user_array

Columns = dict[str, list[Any]]

# Programs read tables by position, so a new column goes after all others.
_ORDER = (
    *("solution", "job", "job_name", "step", "machine", "machine_name", "batch", "crane"),
    *("setup_start", "start", "end", "due", "tardiness"),
    *("setup_start_date", "start_date", "end_date"),
    *("setup_end", "setup_end_date", "latest_end", "overrun"),
)


def has_setups(problem: Problem) -> bool:
    return problem.setup is not None or problem.initial_setup is not None


def tardiness(problem: Problem, schedule: Schedule) -> Ints | None:
    """How late each job ends, in the schedule's ticks; None without due dates."""
    return _time_past(problem, schedule, problem.scaled.due, problem.scaled.has_due)


def overruns(problem: Problem, schedule: Schedule) -> Ints | None:
    """By how much each job misses its latest end, in the schedule's ticks; None without any."""
    return _time_past(problem, schedule, problem.scaled.latest_end, problem.scaled.has_latest_end)


def departures(problem: Problem, ticks: Ticks) -> Ints | None:
    """On a blocking line, when each row's job leaves its machine; otherwise None."""
    if problem.scaled.buffers != "blocking":
        return None
    with_setup = (ticks.setup_end > ticks.setup_start) & (not problem.anticipatory)
    enters = np.zeros((problem.n_jobs, problem.n_machines + 1), dtype=np.int64)
    enters[ticks.job, ticks.machine] = np.where(with_setup, ticks.setup_start, ticks.start)
    leaves: Ints = np.maximum(ticks.end, enters[ticks.job, ticks.machine + 1])
    return leaves


def _time_past(
    problem: Problem, schedule: Schedule, dates: Ints | None, has_date: NDArray[np.bool_] | None
) -> Ints | None:
    if dates is None:
        return None
    factor = schedule.time_scale // problem.scaled.time_scale
    completion = problem.scaled.release * factor
    np.maximum.at(completion, schedule.ticks.job, schedule.ticks.end)
    past: Ints = np.maximum(completion - dates * factor, 0)
    return past if has_date is None else past * has_date


def columns_of(problem: Problem, schedules: Sequence[Schedule]) -> Columns:
    """A row for each operation, machine by machine. Several schedules get a `solution` column."""
    rows: list[Operation] = []
    numbers: list[int] = []
    for number, schedule in enumerate(schedules):
        order = np.argsort(schedule.ticks.machine, kind="stable")
        rows += [schedule.operations[row] for row in order.tolist()]
        numbers += [number] * len(schedule)

    columns: Columns = {"solution": numbers} if len(schedules) > 1 else {}
    for key, names in (("job", problem.job_names), ("machine", problem.machine_names)):
        columns[key] = [getattr(row, key) for row in rows]
        if names is not None:
            columns[f"{key}_name"] = [names[number] for number in columns[key]]
    applies = {
        "step": problem.traits.routed,
        "batch": problem.capacity is not None,
        "crane": problem.cranes is not None,
        "setup_start": has_setups(problem),
        "setup_end": has_setups(problem),
    }
    for key in ("step", "batch", "crane", *TIMES):
        if applies.get(key, True):
            columns[key] = [getattr(row, key) for row in rows]
    scaled = problem.scaled
    for key, dates, has_date, excess, measure in (
        ("due", problem.due, scaled.has_due, "tardiness", tardiness),
        ("latest_end", problem.latest_end, scaled.has_latest_end, "overrun", overruns),
    ):
        if dates is not None and getattr(scaled, key) is not None:
            past = [_by_row(schedule, measure(problem, schedule)) for schedule in schedules]
            columns[key] = np.ma.getdata(dates)[columns["job"]].tolist()
            columns[excess] = [value for values in past for value in values]
            if has_date is not None:
                for row in np.flatnonzero(~has_date[columns["job"]]).tolist():
                    columns[key][row] = columns[excess][row] = None
    if calendar := calendar_of(problem, max(columns["end"], default=0)):
        for key in filter(columns.__contains__, TIMES):
            columns[f"{key}_date"] = [None if t is None else calendar.date(t) for t in columns[key]]
    return {key: columns[key] for key in sorted(columns, key=_ORDER.index)}


def _by_row(schedule: Schedule, by_job: Ints | None) -> list[float]:
    """A time for each job, as a column of the table."""
    if by_job is None:
        return []
    order = np.argsort(schedule.ticks.machine, kind="stable")
    return list(to_user_array(by_job[schedule.ticks.job[order]], schedule.time_scale).tolist())
