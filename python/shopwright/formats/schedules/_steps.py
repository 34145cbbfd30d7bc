"""Which step of its route each row of a job shop's schedule is."""

import numpy as np
from numpy.typing import NDArray

from shopwright.errors import InputError, ScheduleError
from shopwright.problems import Problem
from shopwright.problems.routes import Routes
from shopwright.schedule import Ints, Ticks


def steps_of(problem: Problem, ticks: Ticks, stated: NDArray[np.bool_] | None = None) -> Ints:
    """Each row's step. One that is not `stated` is inferred where no other could be feasible."""
    routes = problem.scaled.routes
    assert routes is not None
    if stated is None:
        stated = np.full(len(ticks.job), ticks.step is not None)
    step = np.zeros_like(ticks.job) if ticks.step is None else ticks.step
    lengths = np.diff(routes.first_step)[ticks.job]
    unknown = stated & ((step < 0) | (step >= lengths))
    if unknown.any():
        row = int(unknown.argmax())
        raise ScheduleError(
            "operations",
            f"operations[{row}] has step {step[row]}, "
            f"but the steps of job {ticks.job[row]} are 0 to {lengths[row] - 1}",
        )
    if stated.all():
        return step
    step = np.where(stated, step, _by_machine(routes, ticks, problem.n_machines))
    return _by_time(routes, ticks, step) if (step < 0).any() else step


def _by_machine(routes: Routes, ticks: Ticks, n_machines: int) -> Ints:
    """The one step of each row's job that can run on its machine, or else -1."""
    visits = routes.job[routes.operation] * n_machines + routes.machine
    known, option, count = np.unique(visits, return_index=True, return_counts=True)
    wanted = ticks.job * n_machines + ticks.machine
    at = np.searchsorted(known, wanted).clip(max=len(known) - 1)
    is_sole = (known[at] == wanted) & (count[at] == 1)
    return np.where(is_sole, routes.step[routes.operation[option[at]]], -1)


def _by_time(routes: Routes, ticks: Ticks, step: Ints) -> Ints:
    """Give a job's open rows its remaining steps, in the order in which they run."""
    rows = np.flatnonzero(step < 0)
    rows = rows[np.lexsort((ticks.end[rows], ticks.start[rows], ticks.job[rows]))]
    job, n_jobs = ticks.job[rows], len(routes.first_step) - 1
    remains = np.isin(routes.job, job)
    remains[(routes.first_step[ticks.job] + step)[step >= 0]] = False
    rows_left, steps_left = (np.bincount(j, minlength=n_jobs) for j in (job, routes.job[remains]))
    spans = np.column_stack([job, ticks.start[rows], ticks.end[rows]])
    tied = np.append((spans[1:] == spans[:-1]).all(axis=1), False)
    for unclear, cause in (
        ((rows_left != steps_left)[job], "the job does not have one operation for each step"),
        (tied, "another of the job's operations has the same times"),
    ):
        if unclear.any():
            row = rows[unclear.argmax()]
            raise InputError(
                f"operations[{row}] (job {ticks.job[row]} on machine {ticks.machine[row]}) needs "
                f"its 'step': the machine does not tell which it is, and {cause}"
            )
    step[rows] = routes.step[remains]
    return step
