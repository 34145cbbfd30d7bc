"""Unrelated batch machines."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

import numpy as np

from shopwright.milp.linear import Flags, Floats, Ints, Linear, constant, is_set, settings, shifted
from shopwright.milp.rules import Earliest
from shopwright.milp.shops.base import Encoding, Formulation
from shopwright.milp.shops.sequences import Sequences
from shopwright.milp.timing import Timing, in_order
from shopwright.problems import Problem
from shopwright.schedule import Schedule, Ticks

Batches = list[list[list[int]]]
"""For each machine, its batches in order."""


class Batch(Formulation):
    """What both batch models share."""

    @abstractmethod
    def batches(self, point: Floats) -> Batches | None:
        """The batches that the decisions form."""

    def shares(self) -> Floats:
        """The share of a machine's capacity that each job fills."""
        size, capacity = self.scaled.size, self.scaled.capacity
        assert size is not None
        assert capacity is not None
        return np.asarray(size[:, None] / np.maximum(capacity, 1) * self.times.allowed)

    def decode(self, point: Floats, starts: Ints | None = None) -> Ticks | None:
        batches, kept = self.batches(point), self.times.kept
        if batches is None or sorted(j for line in batches for b in line for j in b) != [
            *range(self.n)
        ]:
            return None
        if kept is not None:
            # Batches of no length can tie, and the kept ones keep their numbers.
            row = {job: row for row, job in enumerate(kept.ticks.job.tolist())}
            batches = [sorted(line, key=lambda jobs: row.get(jobs[0], self.n)) for line in batches]
        return Timing(self.times, batches, starts).ticks()

    def batches_of(self, ticks: Ticks) -> Batches:
        """A schedule's batches."""
        if not len(ticks.job):
            return [[] for _ in range(self.m)]
        assert ticks.batch is not None
        grouped: list[dict[int, list[int]]] = [{} for _ in range(self.m)]
        for job, k, number in np.column_stack([ticks.job, ticks.machine, ticks.batch]).tolist():
            grouped[k].setdefault(number, []).append(job)
        return [list(on_machine.values()) for on_machine in grouped]


class Leaders(Batch):
    """Each batch is named after its longest job, so no two solutions differ by numbering alone."""

    @staticmethod
    def nonzeros(problem: Problem) -> int:
        setups = 8 * ("setup" in problem.scaled.rules)
        return problem.n_jobs**2 * ((22 + setups) * problem.n_machines + 12)

    def _may_share(self) -> Flags:
        """Whether the rules let two jobs into one batch."""
        group = (
            np.zeros(self.n, dtype=np.int64)
            if self.scaled.family is None
            else self.scaled.family.copy()
        )
        if self.times.kept is not None:
            begun = [jobs for line in self.batches_of(self.times.kept.ticks) for jobs in line]
            for number, jobs in enumerate(begun):
                group[jobs] = -1 - number
        return np.asarray(group[:, None] == group)

    def build(self) -> None:
        program, times, n, m = self.program, self.times, self.n, self.m
        jobs, share = np.arange(n), self.shares()
        self.others = ~np.eye(n, dtype=bool)
        self.rank = np.argsort(np.argsort(self.scaled.processing, axis=0, kind="stable"), axis=0)
        # Indexed by job, leader and machine. The margin only keeps rounding from losing a pair.
        fits = times.pairs & (self.rank[:, None] < self.rank) & (share[:, None] + share <= 1 + 1e-9)
        fits &= self._may_share()[:, :, None]
        possible = fits | (~self.others[:, :, None] & times.allowed)
        self.joins = joins = self.decide("joins", (n, n, m), possible)
        self.leads = leads = joins[jobs, jobs]
        self.assigned, self.member = joins.sum(1), joins.sum(2)
        self.can_join = np.asarray(fits.any(2))
        program.add("one_batch", joins.sum((1, 2)) == 1)
        program.add("needs_leader", joins <= leads, where=fits)
        program.add("capacity", (joins * share[:, None]).sum(0) <= leads, where=fits.any(0))

        least = times.least_processing
        latest = np.maximum(times.horizon - least, times.release)
        self.ready = start = program.variables("start", n, times.release, latest)
        setups_from, runs_from = self.rules.earliest((n,), lambda job, _: (job,))
        self.start, end = self.rules.place(
            "run",
            start,
            (joins * times.processing).sum((1, 2)),
            on=self.assigned,
            shortest=times.if_allowed(times.processing),
            earliest=runs_from,
        )
        self.completion = program.define("completion", end, times.release + least, latest + least)
        both_released = np.maximum(times.release[:, None], times.release)
        program.add("own_and_leader_released", start >= (self.member * both_released).sum(1))
        program.add(
            "member_released",
            start >= self.member * (both_released - times.release) + times.release,
            where=self.can_join,
        )
        program.add(
            "with_leader", start[:, None] >= start, where=self.can_join, unless=1 - self.member
        )
        if self.rules.precedences is not None:
            released = self.rules.released
            program.add("job_is_released", start >= released)
            waits = start >= released[:, None]
            program.add("member_is_released", waits, where=self.can_join, unless=1 - self.member)
        self.lines = Sequences(self) if times.longest_setup.any() else None
        if self.lines is None:
            self._order_in_pairs()
        else:
            self._order_with_setups(self.lines, setups_from)

    def _order_with_setups(self, lines: Sequences, earliest: Earliest | None) -> None:
        """The leaders run like jobs on parallel machines."""
        program, times = self.program, self.times
        lines.order(self.leads)
        self.available = program.variables("available", self.n, 0, times.horizon)
        lines.for_neighbours("machine_is_free", self.available >= self.completion[:, None])
        setups = lines.setups(times.first_setup, times.setup).sum(1)
        self.setup = program.define("setup", setups, 0, times.longest_setup.max(1))
        _, self.set_up = self.rules.place(
            "setup",
            self.available,
            self.setup,
            on=self.leads,
            shortest=times.if_allowed(np.zeros(self.m)),
            earliest=earliest,
        )
        program.add("batch_after_setup", self.ready >= self.set_up)

    def _order_in_pairs(self) -> None:
        program, times, n, start, leads = self.program, self.times, self.n, self.ready, self.leads
        self.pairs, self.before = program.pair_order("before", n)
        self.decisions["before"] = self.pairs
        program.add(
            "machine_is_free",
            (start - self.completion[:, None])[:, :, None] >= 0,
            where=times.pairs,
            unless=3 - self.before[:, :, None] - leads - leads[:, None],
        )
        short = times.least_processing <= times.short
        program.forbid_cycles("rank", self.before, short & short[:, None])

    def starts(self) -> Linear:
        return self.start

    def completions(self) -> Linear:
        return self.completion

    def bound_makespan(self, makespan: Linear) -> None:
        super().bound_makespan(makespan)
        self.bound_by_releases(makespan, self.leads * self.times.processing)
        if self.lines is not None:
            loads = self.lines.loads(self.leads * self.times.processing)
            self.program.add("machine_load", makespan >= loads)

    def total_setup(self) -> Linear:
        return constant(0) if self.lines is None else self.setup.sum()

    def allow_waiting(self) -> Linear:
        together = self.start[:, None] == self.start
        self.program.add(
            "starts_with_leader", together, where=self.can_join, unless=1 - self.member
        )
        return self.start

    def forbid_idle_time(self) -> None:
        program, times, n, start, leads = self.program, self.times, self.n, self.ready, self.leads
        program.add(
            "not_after_leader", start[:, None] <= start, where=self.can_join, unless=1 - self.member
        )
        shared = np.asarray(times.pairs.any(2))
        # With setups, a batch waits for its own setup, and that for the batch before it.
        causes = shared if self.lines is None else ~self.others
        behind = program.binaries("waits_for_batch", (n, n), causes)
        held = program.binaries("waits_for_job", (n, n), self.can_join | ~self.others)
        program.add("one_cause", behind.sum(0) + held.sum(0) == leads.sum(1))
        program.add("held_by_member", held <= self.member, where=self.can_join)
        if self.rules.precedences is None:
            at_release = start <= (held * times.release[:, None]).sum(0)
            program.add("starts_at_release", at_release, unless=1 - held.sum(0))
        else:
            at_release = start <= self.rules.released[:, None]
            members = self.can_join | ~self.others
            program.add("starts_at_release", at_release, where=members, unless=1 - held)
        if self.lines is not None:
            not_idle = self.available <= self.completion[:, None]
            self.lines.for_neighbours("machine_not_idle", not_idle)
            program.add(
                "machine_starts_at_once", self.available <= 0, unless=self.lines.arcs.sum(0)
            )
            program.add("starts_after_setup", start <= self.set_up, unless=1 - behind.sum(0))
            return
        program.add("behind_in_order", behind <= self.before, where=shared)
        program.add(
            "behind_on_machine",
            behind[:, :, None] + leads - leads[:, None] <= 1,
            where=shared[:, :, None] & times.allowed,
        )
        program.add(
            "starts_at_end", start <= self.completion[:, None], where=shared, unless=1 - behind
        )

    def batches(self, point: Floats) -> Batches | None:
        joins = is_set(self.joins, point).T
        orders = self._orders(point, joins) if self.lines is None else self.lines.read(point)
        if orders is None:
            return None
        return [
            [np.flatnonzero(on_machine[leader]).tolist() for leader in order]
            for on_machine, order in zip(joins, orders, strict=True)
        ]

    def _orders(self, point: Floats, joins: Flags) -> list[list[int]] | None:
        before, orders = is_set(self.before, point), []
        for on_machine in joins:
            leaders = np.flatnonzero(on_machine.any(1)).tolist()
            order = in_order({j: [i for i in leaders if before[i, j]] for j in leaders})
            if order is None:
                return None
            orders.append(order)
        return orders

    def encode_prefix(self, ticks: Ticks) -> Encoding:
        joins = np.zeros(self.joins.shape)
        leaders: list[list[int]] = [[] for _ in range(self.m)]
        for k, on_machine in enumerate(self.batches_of(ticks)):
            for jobs in on_machine:
                leaders[k].append(jobs[self.rank[jobs, k].argmax()])
                joins[jobs, leaders[k][-1], k] = 1
        return [settings(self.joins, joins), *(self.lines.encode(leaders) if self.lines else [])]

    def encode(self, schedule: Schedule) -> Encoding:
        encoding = self.encode_prefix(schedule.ticks)
        if self.lines is not None:
            return encoding
        turn = np.zeros(self.n)
        for on_machine in self.batches_of(schedule.ticks):
            for number, jobs in enumerate(on_machine):
                turn[jobs] = number
        return [*encoding, settings(self.pairs, turn[:, None] <= turn)]


class BatchPaper(Batch):
    """Bakir, Sebatli-Sağlam and Çavdur (2023): a binary for each job, batch and machine."""

    lacks = ("breaks", "precedences", "setup", "keep")

    @staticmethod
    def nonzeros(problem: Problem) -> int:
        return problem.n_jobs**2 * problem.n_machines * 24

    def build(self) -> None:
        program, times, n, m = self.program, self.times, self.n, self.m
        self.possible = possible = times.allowed[:, None]
        self.member = member = self.decide("in_batch", (n, n, m), possible)
        self.assigned = member.sum(1)
        self.start = program.variables("batch_start", (n, m), 0, times.horizon)
        self.length = program.variables("batch_length", (n, m), 0, times.processing.max(0))
        self.finish = self.start + self.length
        program.add("one_batch", member.sum((1, 2)) == 1)
        load = (member * self.shares()[:, None]).sum(0)
        program.add("capacity", load <= 1, where=self.shares().any(0))
        program.add("released", self.start >= member * times.release[:, None, None], where=possible)
        program.add("machine_is_free", self.start >= shifted(self.finish))
        program.add("longest", self.length >= member * times.processing[:, None], where=possible)
        if "family" in self.scaled.rules:
            kinds, family = np.unique(np.asarray(self.scaled.family), return_inverse=True)
            holds = program.variables("batch_family", (len(kinds), n, m), 0, 1)
            program.add("of_batch_family", member <= holds[family], where=possible)
            program.add("one_family", holds.sum(0) <= 1)

    def _by_job(self, name: str, by_batch: Linear) -> Linear:
        time = self.program.variables(name, self.n, self.times.release, self.times.horizon)
        same = time[:, None, None] == by_batch
        self.program.add(f"{name}_of", same, where=self.possible, unless=1 - self.member)
        return time

    @cached_property
    def _starts(self) -> Linear:
        return self._by_job("start", self.start)

    @cached_property
    def _completions(self) -> Linear:
        return self._by_job("completion", self.finish)

    def starts(self) -> Linear:
        return self._starts

    def completions(self) -> Linear:
        return self._completions

    def bound_makespan(self, makespan: Linear) -> None:
        self.program.add("makespan_after_batch", makespan >= self.finish)

    def _pick_member(self, name: str) -> Linear:
        picked = self.program.binaries(name, self.member.shape, self.possible)
        self.program.add(f"{name}_is_member", picked <= self.member, where=self.possible)
        self.program.add(f"{name}_is_one", picked.sum(0) <= 1, where=self.times.allowed.any(0))
        return picked

    def _last_no_longer_than(self, longest: Linear) -> None:
        length = (longest * self.times.processing[:, None]).sum(0)
        self.program.add("no_longer", self.length <= length)

    def allow_waiting(self) -> Linear:
        self._last_no_longer_than(self._pick_member("longest_job"))
        return self.starts()

    def forbid_idle_time(self) -> None:
        program, times = self.program, self.times
        longest, held = self._pick_member("longest_job"), self._pick_member("waits_for_job")
        self._last_no_longer_than(longest)
        released = (held * times.release[:, None, None]).sum(0)
        program.add("starts_at_release", self.start <= released, unless=1 - held.sum(0))
        program.add("starts_at_end", self.start <= shifted(self.finish), unless=held.sum(0))

    def batches(self, point: Floats) -> Batches:
        return [
            [np.flatnonzero(jobs).tolist() for jobs in on_machine if jobs.any()]
            for on_machine in is_set(self.member, point).T
        ]

    def encode(self, schedule: Schedule) -> Encoding:
        member = np.zeros(self.member.shape)
        for k, on_machine in enumerate(self.batches_of(schedule.ticks)):
            for number, jobs in enumerate(on_machine):
                member[jobs, number, k] = 1
        return [settings(self.member, member)]
