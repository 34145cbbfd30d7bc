"""What a planner asks of a schedule: its criteria, each machine's load and each order's dates.

The schedule is taken as it stands, feasible or not.
"""

from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shopwright.formats.schedules._input import (
    batch_leaders,
    batches_by_time,
    running_order,
    setups_needed,
)
from shopwright.formats.schedules._working_time import WorkingTime
from shopwright.formats.schedules.columns import Columns, departures, has_setups
from shopwright.problems import Problem
from shopwright.schedule import Ints, Schedule, Ticks
from shopwright.units import to_user, to_user_array


class Figures:
    """The figures of a schedule that was fitted to its problem, in the user's unit."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem, self._scale = problem, schedule.time_scale
        self._factor = schedule.time_scale // problem.scaled.time_scale
        order = running_order(problem, schedule.ticks)
        self._ticks = ticks = Ticks._make(None if c is None else c[order] for c in schedule.ticks)
        self._planned = np.bincount(ticks.job, minlength=problem.n_jobs) > 0
        self._completion = problem.scaled.release * self._factor
        np.maximum.at(self._completion, ticks.job, ticks.end)

        leader = None
        if problem.traits.batches:
            batch = ticks.batch
            if batch is None:
                batch = batches_by_time(ticks.machine, ticks.start, ticks.end)
            leader = batch_leaders(ticks.machine, batch)
        rows = np.arange(len(order))
        self._runs = rows if leader is None else rows[leader == rows]
        """The rows that take a machine's time: a batch does so only once."""
        self._setups = setups_needed(problem, ticks.job, ticks.machine, self._scale, leader)

    def criteria(self) -> dict[str, float]:
        """Every criterion that the problem has the data for."""
        scaled = self._problem.scaled

        def total(values: NDArray[Any], scale: int, weights: Ints = scaled.weight) -> float:
            ticks = sum(map(mul, weights.tolist(), values.tolist()))
            return to_user(ticks, scale * scaled.weight_scale)

        flow = self._completion - scaled.release * self._factor
        values = {
            "makespan": to_user(int(self._completion.max()), self._scale),
            "total_flow_time": total(flow, self._scale),
        }
        if scaled.due is not None:
            lateness = self._past(scaled.due)
            lateness *= True if scaled.has_due is None else scaled.has_due
            values |= {
                "total_tardiness": total(lateness.clip(min=0), self._scale),
                "total_earliness": total(-lateness.clip(max=0), self._scale, scaled.early_weight),
                "tardy_jobs": total(lateness > 0, 1),
                "max_tardiness": to_user(int(lateness.max(initial=0)), self._scale),
                "max_earliness": to_user(-int(lateness.min(initial=0)), self._scale),
            }
        if has_setups(self._problem):
            setups = sum(self._setups[self._runs].tolist())
            values["total_setup_time"] = to_user(setups, self._scale)
        return values

    def loads(self) -> Columns:
        """How each machine spends the time up to the makespan.

        `load` is the share of its open time in which it processes or sets up. Only a blocking line
        has `blocked`.
        """
        ticks, count = self._ticks, self._problem.n_machines
        working, machine = WorkingTime(self._problem, self._scale), ticks.machine[self._runs]
        processing, setup, blocked, zero = np.zeros((4, count), dtype=np.int64)
        worked = working.open_between(ticks.machine, ticks.start, ticks.end)
        np.add.at(processing, machine, worked[self._runs])
        np.add.at(setup, machine, self._setups[self._runs])
        if (leaves := departures(self._problem, ticks)) is not None:
            np.add.at(blocked, machine, working.open_between(machine, ticks.end, leaves))
        until = zero + self._completion.max()
        is_open = working.open_between(np.arange(count), zero, until)
        busy = processing + setup
        return {
            "operations": np.bincount(ticks.machine, minlength=count).tolist(),
            "processing": self._times(processing),
            "setup": self._times(setup),
            **({} if leaves is None else {"blocked": self._times(blocked)}),
            "idle": self._times(is_open - busy - blocked),
            "breaks": self._times(until - is_open),
            "load": (busy / is_open.clip(min=1)).round(4).tolist(),
        }

    def orders(self) -> Columns:
        """A row for each job. `lateness` is negative for an early one."""
        scaled, ticks, planned = self._problem.scaled, self._ticks, self._planned
        first = self._completion.copy()
        np.minimum.at(first, ticks.job, ticks.start)
        columns: Columns = {}
        if len(ticks.job) == planned.sum():
            machine = np.zeros(len(planned), dtype=np.int64)
            machine[ticks.job] = ticks.machine
            columns["machine"] = _only(planned, machine.tolist())
        columns["start"] = _only(planned, self._times(first))
        columns["end"] = _only(planned, self._times(self._completion))
        if scaled.due is not None:
            dated = planned if scaled.has_due is None else planned & scaled.has_due
            columns["due"] = _only(dated, self._times(scaled.due * self._factor))
            columns["lateness"] = _only(dated, self._times(self._past(scaled.due)))
        if scaled.latest_end is not None and scaled.has_latest_end is not None:
            dated = planned & scaled.has_latest_end
            columns["latest_end"] = _only(dated, self._times(scaled.latest_end * self._factor))
            columns["overrun"] = _only(dated, self._times(self._past(scaled.latest_end).clip(0)))
        return columns

    def _past(self, dates: Ints) -> Ints:
        return self._completion - dates * self._factor

    def _times(self, ticks: Ints) -> list[float]:
        return list(to_user_array(ticks, self._scale).tolist())


def carried(problem: Problem) -> list[tuple[str, list[Any]]]:
    """What a plan shows of each job besides its times: its family, and the problem's details."""
    columns = [(str(header), list(column)) for header, column in problem.details.items()]
    if problem.family is not None and problem.family_names is not None:
        names = problem.family_names
        columns.insert(0, ("family", [names[family] for family in problem.family.tolist()]))
    return columns


def machine_labels(problem: Problem) -> list[str]:
    return list(problem.machine_names or (f"Machine {k}" for k in range(problem.n_machines)))


def _only(keep: NDArray[np.bool_], values: list[Any]) -> list[Any]:
    return np.where(keep, np.array(values, dtype=object), None).tolist()  # type: ignore[call-overload,no-any-return]
