"""One job order on machines in series: the flow shop, and a single machine."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

import numpy as np

from shopwright.errors import InputError
from shopwright.milp.linear import (
    Constraint,
    Floats,
    Ints,
    Linear,
    constant,
    is_set,
    settings,
    shifted,
)
from shopwright.milp.shops.base import Encoding, Formulation, has_setups, places
from shopwright.milp.shops.unbuffered import Unbuffered
from shopwright.milp.timing import Timing, Work
from shopwright.problems import Problem
from shopwright.schedule import Schedule, Ticks


class Flow(Formulation):
    """A binary for each job and place, and a `finish` time for each place and machine."""

    def build(self) -> None:
        program, times, n, m = self.program, self.times, self.n, self.m
        self.anticipatory = self.scaled.anticipatory or self.traits.one_machine
        self.assigned = constant(np.ones((n, m)))
        self.place = self.decide("place", (n, n))
        program.add("one_place", self.place.sum(1) == 1)
        program.add("one_job", self.place.sum(0) == 1)
        self.earliest = np.sort(times.processing, axis=0).cumsum(0)
        self.finish = program.variables("finish", (n, m), self.earliest, self._latest())
        released = self._released()
        self.machine_free = shifted(self.finish)
        self.arrival = shifted(self.finish.T).T + released[:, None] * (np.arange(m) == 0)
        self.add_timing()

    def _released(self) -> Linear:
        """When the job in each place may enter the first machine."""
        program, times, place = self.program, self.times, self.place
        release, precedences = self.by_place(times.release), self.rules.precedences
        if precedences is None:
            return program.define("released", release, 0, times.release.max())
        released = program.variables("released", self.n, 0, times.horizon)
        program.add("released_at_least", released >= release)
        program.add("release_of", self.rules.released[:, None] == released, unless=1 - place)
        # Only jobs of no length can complete no later than a successor that goes ahead of them.
        before, after, lag = precedences.T
        in_turn = (lag > 0) | times.processing[before].any(1) | times.processing[after].any(1)
        so_far = np.tri(self.n)
        ahead = (place[before][:, None] * np.tril(so_far, -1) - place[after][:, None] * so_far).sum(
            2
        )
        program.add("predecessor_goes_first", ahead >= 0, where=in_turn[:, None])
        return released

    def _latest(self) -> Floats:
        """The horizon, less the work that must still follow on the machine."""
        remaining = np.vstack([self.earliest[-2::-1][: self.n - 1], np.zeros(self.m)])
        return np.asarray(np.maximum(self.times.horizon - remaining, self.earliest))

    @abstractmethod
    def add_timing(self) -> None:
        """Bound each `finish` from below."""

    def by_place(self, by_job: Floats) -> Linear:
        """The entry of `by_job` for the job in each place."""
        place = self.place if by_job.ndim == 1 else self.place[:, :, None]
        return (place * by_job[:, None]).sum(0)

    def starts(self) -> Linear:
        return self._starts

    @cached_property
    def _starts(self) -> Linear:
        start = self.program.variables("start", (self.n, self.m), 0, self.times.horizon)
        self.program.add("start_of", self.starts_in_place(start), unless=1 - self.place[:, :, None])
        return start[:, 0] if self.traits.one_machine else start

    def starts_in_place(self, start: Linear) -> Constraint:
        """By job, place and machine: what holds of `start` if the job is in that place."""
        return (start + self.times.processing)[:, None] == self.finish

    def completions(self) -> Linear:
        return self._completions

    @cached_property
    def _completions(self) -> Linear:
        earliest = self.times.release + self.times.processing.sum(1)
        latest = np.maximum(earliest, self.times.horizon)
        completion = self.program.variables("completion", self.n, earliest, latest)
        self.tie_completions(completion)
        return completion

    def tie_completions(self, completion: Linear) -> None:
        """Make `completion` each job's last finish."""
        same = completion[:, None] == self.finish[:, -1]
        self.program.add("completion_of", same, unless=1 - self.place)

    def bound_makespan(self, makespan: Linear) -> None:
        self.program.add("makespan_after_last", makespan >= self.finish[-1, -1])

    def by_job(self, starts: Ints, point: Floats) -> Ints:
        return np.asarray(starts[is_set(self.place, point).argmax(1)])

    def decode(self, point: Floats, starts: Ints | None = None) -> Ticks | None:
        order = is_set(self.place, point).argmax(0).tolist()
        timing = Timing(self.times, [[[job] for job in order]] * self.m, starts)
        steps = [(job, k) for job in order for k in range(1, self.m)]
        return timing.ticks((Work(job, k - 1), timing.entry(Work(job, k))) for job, k in steps)

    def encode_prefix(self, ticks: Ticks) -> Encoding:
        place = np.zeros(self.place.shape)
        place[ticks.job, places(ticks.machine)] = 1
        return [settings(self.place, place)]

    def encode(self, schedule: Schedule) -> Encoding:
        order = schedule.ticks.job[schedule.ticks.machine == 0]
        return [settings(self.place, np.arange(self.n)[:, None] == order)]


class Positions(Flow):
    """Times as sums over the places' binaries, which needs no big-M."""

    @staticmethod
    def nonzeros(problem: Problem) -> int:
        n, m = problem.n_jobs, problem.n_machines
        return n**2 * (2 * m + 12) + (0 if problem.scaled.setup is None else n**3 * (m + 2))

    def add_timing(self) -> None:
        program, times, n = self.program, self.times, self.n
        self._pair: Linear | None = None
        if times.setup.any():
            # With whole places, these two sums leave just one pair for each place.
            possible = times.pairs[:, :, :1] & (np.arange(n) > 0)
            self._pair = pair = program.variables("follows", (n, n, n), 0, 1, where=possible)
            later = np.arange(n) > 0
            program.add("pair_ends", pair.sum(0) == self.place, where=later)
            program.add("pair_begins", pair.sum(1) == shifted(self.place.T).T, where=later)
        setup = self._setups(times.first_setup, times.setup)
        longest = np.maximum(times.first_setup.max(0), times.setup.max((0, 1)))
        self.setup = setup = program.define("setup", setup, 0, longest)
        self.length = length = program.define(
            "length", self.by_place(times.processing), 0, times.processing.max(0)
        )
        if self._is_placed:
            self._place_work(length)
            return
        self.start = self.finish - length
        self.machine_ready = self.machine_free + setup
        self.job_ready = self.arrival if self.anticipatory else self.arrival + setup
        program.add("machine_is_free", self.start >= self.machine_ready)
        program.add("job_has_arrived", self.start >= self.job_ready)

    def _setups(self, first: Floats, later: Floats) -> Linear:
        """By place and machine: the job's entry of `first`, or of `later` for the job before it."""
        is_first = (np.arange(self.n) == 0)[:, None]
        setup: Linear = (self.place[:, :1, None] * first[:, None]).sum(0) * is_first
        if self._pair is None:
            return setup
        return setup + (self._pair[..., None] * later[:, :, None]).sum((0, 1))

    @property
    def _is_placed(self) -> bool:
        return self.rules.move_work or self.scaled.buffers != "unlimited"

    def _place_work(self, length: Linear) -> None:
        """Time the setups apart from the processing, since either can be held up."""
        rules, times, shape = self.rules, self.times, self.finish.shape
        setups_from, runs_from = rules.earliest(shape, lambda _, k: (places(k), k))
        own = np.broadcast_to(np.eye(self.m, dtype=bool), (*shape, self.m))
        line = None if self.scaled.buffers == "unlimited" else Unbuffered(self, self.finish)
        ready = self.machine_free if line is None else shifted(line.leaves)
        may_wait = self.scaled.buffers != "no_wait"
        if not self.anticipatory:
            ready = rules.later_of("setup_ready", ready, self.arrival, only=may_wait)
        begin, ready = rules.place(
            "setup",
            ready,
            self.setup,
            on=constant(own),
            shortest=np.where(own, times.least_setup.min(0), np.inf),
            earliest=setups_from,
        )
        if self.anticipatory or line is not None:
            ready = rules.later_of("run_ready", ready, self.arrival, only=may_wait)
        self.start, end = rules.place(
            "run",
            ready,
            length,
            on=constant(own),
            shortest=np.where(own, times.processing.min(0), np.inf),
            earliest=runs_from,
        )
        self.program.add("finish_of", self.finish == end)
        if line is not None:
            marks = self._setups(np.sign(times.first_setup), np.sign(times.setup))
            line.enter(self.start, begin, None if self.anticipatory else marks)
        self._line = line

    def starts_in_place(self, start: Linear) -> Constraint:
        if self._is_placed:
            return start[:, None] == self.start
        return super().starts_in_place(start)

    def total_setup(self) -> Linear:
        return self.setup.sum()

    def allow_waiting(self) -> Linear:
        return self.start

    @property
    def can_forbid_idle_time(self) -> bool:
        return not (self.rules.move_work and self.scaled.buffers == "no_wait")

    def forbid_idle_time(self) -> None:
        if self.scaled.buffers == "no_wait":
            assert self._line is not None
            self._line.forbid_late_entry(self.arrival[:, 0], self.setup, self.length)
        if self._is_placed:
            return
        if self.m == 1 and not self.times.release.any() and self.rules.precedences is None:
            self.program.add("machine_not_idle", self.start <= self.machine_ready)
        else:
            self.program.cap_at_larger(
                "waits_for_job", self.start, self.machine_ready, self.job_ready
            )

    def unweighted_completions(self, by_job: Floats) -> tuple[Linear, Linear]:
        return self.finish[:, -1], self.by_place(by_job)

    def tie_completions(self, completion: Linear) -> None:
        # Splitting each place's finish among the jobs is tighter than a big-M for each pair.
        program, place = self.program, self.place
        least, greatest = program.extremes(self.finish[:, -1])
        share = program.variables("completion_in_place", place.shape, 0, greatest)
        on_last = self.times.processing[:, -1:] + np.append(0, least[:-1])
        alone = program.extremes(completion)[0][:, None]
        program.add("share_at_most", share <= place * greatest)
        program.add("share_at_least", share >= place * np.maximum(on_last, alone))
        program.add("shares_of_place", share.sum(0) == self.finish[:, -1])
        program.add("shares_of_job", share.sum(1) == completion)


class FlowPaper(Flow):
    """The 2020 flow shop paper's model: a big-M row for each pair of jobs, place and machine."""

    lacks = ("breaks", "buffers", "keep")

    @staticmethod
    def nonzeros(problem: Problem) -> int:
        return problem.n_jobs**3 * problem.n_machines * 8

    @staticmethod
    def require_expressible(problem: Problem) -> None:
        if problem.scaled.anticipatory and has_setups(problem):
            raise InputError(
                "formulation: in 'paper' a setup waits for its job, so it cannot model "
                "anticipatory=True; use 'positions'"
            )

    def add_timing(self) -> None:
        program = self.program
        self.ready = program.variables("ready", self.finish.shape, 0, self.times.horizon)
        program.add("machine_is_free", self.ready >= self.machine_free)
        program.add("job_has_arrived", self.ready >= self.arrival)
        self._bound_lengths("at_least", 1)

    def total_setup(self) -> Linear:
        return (self.finish - self.ready).sum() - float(self.times.processing.sum())

    def allow_waiting(self) -> Linear:
        return self.finish - self.by_place(self.times.processing)

    def _bound_lengths(self, side: str, sign: int) -> None:
        program, times, place = self.program, self.times, self.place
        length = self.finish - self.ready
        first = (length[0] - times.first_setup - times.processing) * sign >= 0
        program.add(f"first_takes_{side}", first, unless=1 - place[:, :1])
        later = (length[1:] - (times.setup + times.processing)[:, :, None]) * sign >= 0
        apart = 2 - place[:, None, :-1, None] - place[None, :, 1:, None]
        program.add(f"later_takes_{side}", later, where=times.pairs[:, :, None], unless=apart)

    def forbid_idle_time(self) -> None:
        self.program.cap_at_larger("waits_for_job", self.ready, self.machine_free, self.arrival)
        self._bound_lengths("at_most", -1)
