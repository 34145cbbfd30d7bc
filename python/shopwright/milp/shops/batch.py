"""Unrelated batch machines."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

import numpy as np

from shopwright.milp.linear import Floats, Linear, is_set, settings, shifted
from shopwright.milp.shops.base import Encoding, Formulation, in_order, schedule_of
from shopwright.problems import Problem
from shopwright.schedule import Schedule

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

    def decode(self, point: Floats) -> Schedule | None:
        scaled, batches = self.scaled, self.batches(point)
        if batches is None:
            return None
        rows: list[tuple[int, ...]] = []
        for k, on_machine in enumerate(batches):
            end = 0
            for number, jobs in enumerate(on_machine):
                start = max(end, int(scaled.release[jobs].max()))
                end = start + int(scaled.processing[jobs, k].max())
                rows += [(job, k, start, start, start, end, number) for job in jobs]
        return schedule_of(scaled.time_scale, rows, "batch")

    def batches_of(self, schedule: Schedule) -> Batches:
        """A schedule's batches."""
        ticks = schedule.ticks
        assert ticks.batch is not None
        grouped: list[dict[int, list[int]]] = [{} for _ in range(self.m)]
        for job, k, number in np.column_stack([ticks.job, ticks.machine, ticks.batch]).tolist():
            grouped[k].setdefault(number, []).append(job)
        return [list(on_machine.values()) for on_machine in grouped]


class Leaders(Batch):
    """Each batch is named after its longest job, so no two solutions differ by numbering alone."""

    @staticmethod
    def nonzeros(problem: Problem) -> int:
        return problem.n_jobs**2 * (22 * problem.n_machines + 12)

    def build(self) -> None:
        program, times, n, m = self.program, self.times, self.n, self.m
        jobs, share = np.arange(n), self.shares()
        self.others = ~np.eye(n, dtype=bool)
        self.rank = np.argsort(np.argsort(self.scaled.processing, axis=0, kind="stable"), axis=0)
        # Indexed by job, leader and machine. The margin only keeps rounding from losing a pair.
        fits = times.pairs & (self.rank[:, None] < self.rank) & (share[:, None] + share <= 1 + 1e-9)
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
        self.start = start = program.variables("start", n, times.release, latest)
        length = (joins * times.processing).sum((1, 2))
        self.completion = program.define(
            "completion", start + length, times.release + least, latest + least
        )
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

    def forbid_idle_time(self) -> None:
        program, times, n, start, leads = self.program, self.times, self.n, self.start, self.leads
        program.add(
            "not_after_leader", start[:, None] <= start, where=self.can_join, unless=1 - self.member
        )
        shared = np.asarray(times.pairs.any(2))
        behind = program.binaries("waits_for_batch", (n, n), shared)
        held = program.binaries("waits_for_job", (n, n), self.can_join | ~self.others)
        program.add("one_cause", behind.sum(0) + held.sum(0) == leads.sum(1))
        program.add("held_by_member", held <= self.member, where=self.can_join)
        program.add(
            "starts_at_release",
            start <= (held * times.release[:, None]).sum(0),
            unless=1 - held.sum(0),
        )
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
        joins, before = is_set(self.joins, point), is_set(self.before, point)
        batches = []
        for on_machine in joins.T:
            leaders = np.flatnonzero(on_machine.any(1)).tolist()
            order = in_order({j: [i for i in leaders if before[i, j]] for j in leaders})
            if order is None:
                return None
            batches.append([np.flatnonzero(on_machine[leader]).tolist() for leader in order])
        return batches

    def encode(self, schedule: Schedule) -> Encoding:
        joins, turn = np.zeros(self.joins.shape), np.zeros(self.n)
        for k, on_machine in enumerate(self.batches_of(schedule)):
            for number, jobs in enumerate(on_machine):
                joins[jobs, jobs[self.rank[jobs, k].argmax()], k] = 1
                turn[jobs] = number
        return [settings(self.joins, joins), settings(self.pairs, turn[:, None] <= turn)]


class BatchPaper(Batch):
    """Bakir, Sebatli-Sağlam and Çavdur (2023): a binary for each job, batch and machine."""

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

    def forbid_idle_time(self) -> None:
        program, times = self.program, self.times
        longest, held = self._pick_member("longest_job"), self._pick_member("waits_for_job")
        program.add("no_longer", self.length <= (longest * times.processing[:, None]).sum(0))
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
        for k, on_machine in enumerate(self.batches_of(schedule)):
            for number, jobs in enumerate(on_machine):
                member[jobs, number, k] = 1
        return [settings(self.member, member)]
