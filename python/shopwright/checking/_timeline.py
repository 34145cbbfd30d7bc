"""A schedule laid out for checking: rows in running order, and one scale for all times."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from shopwright.errors import ScheduleError
from shopwright.formats.schedules._input import (
    batch_leaders,
    batches_by_time,
    running_order,
    setup_spans,
    setups_needed,
)
from shopwright.formats.schedules._working_time import WorkingTime
from shopwright.problems import Problem
from shopwright.problems._decimals import Decimals, Ints
from shopwright.schedule import Schedule
from shopwright.units import to_user


class Timeline:
    """A schedule's columns, sorted by machine and time, beside what the problem asks of them."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.problem = problem
        self.scale = schedule.time_scale
        ticks = schedule.ticks
        rows = running_order(problem, ticks)
        if problem.traits.skips_zero_times:
            # A skipped machine may be listed with no length; it then takes part in nothing.
            skipped = problem.scaled.processing[ticks.job, ticks.machine] == 0
            rows = rows[~(skipped & (ticks.start == ticks.end))[rows]]
        self.job, self.machine = ticks.job[rows], ticks.machine[rows]
        self.start, self.end = ticks.start[rows], ticks.end[rows]
        self.crane = None if ticks.crane is None else ticks.crane[rows]
        self.step = ticks.step[rows] if problem.traits.routed and ticks.step is not None else None
        times, self.eligible = self._options()
        self.processing = self.rescale(times)
        self.release = self.rescale(problem.scaled.release)
        self.working = WorkingTime(problem, self.scale)
        self.follows = np.diff(self.machine, prepend=-1) == 0
        """Whether the row before is on the same machine."""
        self.machine_free = np.where(self.follows, np.roll(self.end, 1), 0)
        """The end of the operation, or the batch, that ran before on the machine."""
        self.length = self.processing
        """How much working time the operation, or its batch, takes."""
        self.batch = self.leader = None
        if problem.traits.batches:
            self.batch = (
                batches_by_time(self.machine, self.start, self.end)
                if ticks.batch is None
                else ticks.batch[rows]
            )
            self.leader = batch_leaders(self.machine, self.batch)
            longest = np.zeros_like(self.processing)
            np.maximum.at(longest, self.leader, self.processing)
            self.length, self.machine_free = longest[self.leader], self.machine_free[self.leader]

        self.setup = setups_needed(problem, self.job, self.machine, self.scale, self.leader)
        begin, end = ticks.setup_start[rows], ticks.setup_end[rows]
        self.setup_start, derived = setup_spans(
            self.working, self.machine, self.setup, self.start, end > begin, begin, self.leader
        )
        self.setup_end = np.where(end > begin, end, derived)

    def _options(self) -> tuple[Ints, NDArray[np.bool_]]:
        """Each row's time in the problem's ticks, and whether it may use its machine."""
        scaled = self.problem.scaled
        if scaled.routes is not None:
            option, exists = scaled.routes.option(self.number, self.machine)
            return scaled.routes.time[option], exists
        times, eligible = scaled.processing[self.job, self.machine], scaled.eligible
        if eligible is None:
            return times, np.ones(len(times), dtype=np.bool_)
        return times, eligible[self.job, self.machine]

    @cached_property
    def number(self) -> Ints:
        """In a job shop, each row's place among the steps of all routes."""
        routes, step = self.problem.scaled.routes, self.step
        assert routes is not None
        if step is None:
            raise ScheduleError("operations", "a job shop's operations must each have a step")
        count = np.diff(routes.first_step)[self.job]
        self.forbid(
            "operations",
            (step < 0) | (step >= count),
            lambda row: f"{self.operation(row)} is not on its route of {count[row]} steps",
        )
        numbers: Ints = routes.first_step[self.job] + step
        return numbers

    @cached_property
    def completion(self) -> Ints:
        """When each job completes; one without operations does at its release."""
        completion = self.release.copy()
        np.maximum.at(completion, self.job, self.end)
        return completion

    @cached_property
    def begin(self) -> Ints:
        """When each row's setup starts or, without one, its processing."""
        return np.where(self.setup > 0, self.setup_start, self.start)

    @property
    def entry(self) -> Ints:
        """From when each row's job must be at its machine."""
        traits = self.problem.traits
        has_route = traits.one_job_order or traits.routed
        return self.begin if has_route and not self.problem.scaled.anticipatory else self.start

    @cached_property
    def overruns(self) -> Ints:
        """By how much each job misses its latest end."""
        scaled = self.problem.scaled
        return np.maximum(self.lateness(scaled.latest_end, scaled.has_latest_end), 0)

    def lateness(self, dates: Ints | None, has_date: NDArray[np.bool_] | None) -> Ints:
        """How long after its date each job completes, or 0 if it has none."""
        if dates is None:
            return np.zeros_like(self.completion)
        lateness = self.completion - self.rescale(dates)
        return lateness if has_date is None else lateness * has_date

    def rescale(self, times: Ints) -> Ints:
        """The problem's ticks at the schedule's scale, which may be finer."""
        return Decimals(times, self.problem.scaled.time_scale).at_scale(self.scale, "a time")

    def forbid(self, rule: str, broken: NDArray[np.bool_], detail: Callable[[int], str]) -> None:
        """Raise for the first place where `rule` is `broken`."""
        if broken.any():
            raise ScheduleError(rule, detail(int(broken.argmax())))

    def time(self, ticks: int) -> str:
        return str(to_user(ticks, self.scale)).removesuffix(".0")

    def span(self, start: int, end: int) -> str:
        return f"{self.time(start)} to {self.time(end)}"

    def job_label(self, job: int) -> str:
        return _label("job", job, self.problem.job_names)

    def machine_label(self, machine: int) -> str:
        return _label("machine", machine, self.problem.machine_names)

    def family_label(self, family: int) -> str:
        return _label("family", family, self.problem.family_names)

    def place(self, row: int) -> str:
        place = f"{self.job_label(self.job[row])} on {self.machine_label(self.machine[row])}"
        return place if self.step is None else f"step {self.step[row]} of {place}"

    def operation(self, row: int) -> str:
        return f"{self.place(row)} from {self.span(self.start[row], self.end[row])}"

    def work_at(self, row: int, time: int) -> str:
        """The row's setup if `time` lies before its processing, and otherwise that."""
        return self.setup_of(row) if time < self.start[row] else self.operation(row)

    def setup_of(self, row: int) -> str:
        span = self.span(self.setup_start[row], self.setup_end[row])
        return f"the setup for {self.place(row)} from {span}"


def _label(noun: str, index: int, names: tuple[str, ...] | None) -> str:
    return f"{noun} {index}" + (f" ({names[index]})" if names else "")
