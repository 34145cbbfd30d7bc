"""Exact times for the orders that a solver has chosen, on any shop and under any rules."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, zip_longest
from typing import NamedTuple, TypeVar

import numpy as np

from shopwright.milp.linear import Flags, Ints
from shopwright.milp.times import Times
from shopwright.problems.scaled import Scaled
from shopwright.schedule import Ticks

Node = TypeVar("Node")
Lines = Sequence[Sequence[Sequence[int]]]
"""For each machine its loads in order: the jobs of a batch, or else one job."""


class Work(NamedTuple):
    """The setup or the processing of a job on a machine."""

    job: int
    machine: int
    is_setup: bool = False


def in_order(predecessors: Mapping[Node, Iterable[Node]]) -> list[Node] | None:
    """The nodes, each after its predecessors; None if there is a cycle."""
    try:
        return list(TopologicalSorter(predecessors).static_order())
    except CycleError:
        return None


def lines_in_order(visits: Flags, before: Iterable[Flags]) -> Lines | None:
    """Sort the jobs of `visits[job, machine]` by `before[machine][job, later job]`, if no cycle."""
    lines = []
    for guests, waits in zip(visits.T, before, strict=True):
        jobs = np.flatnonzero(guests).tolist()
        order = in_order({job: [i for i in jobs if waits[i, job]] for job in jobs})
        if order is None:
            return None
        lines.append([[job] for job in order])
    return lines


class Timing:
    """The setups and the processing of `lines`, with what each of them waits for."""

    def __init__(self, times: Times, lines: Lines, starts: Ints | None = None) -> None:
        """No processing begins before its entry of `starts[job, machine]`."""
        tasks, self._hours = times.tasks, times.hours
        self._windows = sum(len(own.spans) for own in times.windows or ())
        scaled, self._has_batches = tasks.scaled, tasks.traits.batches
        self._setup_waits = tasks.setups_wait
        self._rows: list[tuple[int, int, int, Work]] = []
        self._length: dict[Work, int] = {}
        self._earliest: dict[Work, int] = {}
        self._causes: dict[Work, list[tuple[Work, int]]] = {}
        self._pulled_by: dict[Work, tuple[Work, int]] = {}
        self._blocked_until: dict[Work, Work] = {}
        self._visits: list[list[Work]] = [[] for _ in range(tasks.count)]
        now = 0 if times.kept is None else times.kept.now
        for k, loads in enumerate(lines):
            previous = None
            for number, jobs in enumerate(loads):
                run, setup = Work(jobs[0], k), Work(jobs[0], k, is_setup=True)
                self._length[run] = int(scaled.processing[list(jobs), k].max())
                self._length[setup] = int(
                    scaled.first_setup(k, run.job)
                    if previous is None
                    else scaled.setup_time(k, previous.job, run.job)
                )
                self._causes[setup] = [] if previous is None else [(previous, 0)]
                self._causes[run] = [(setup, 0)]
                self._earliest[setup] = self._earliest[run] = now
                self._hold(self.entry(run), int(scaled.release[list(jobs)].max()))
                if starts is not None:
                    self._hold(run, int(starts[list(jobs), k].max()))
                for job in jobs:
                    self._visits[job].append(run)
                    self._rows.append((job, k, number, run))
                previous = run
        self._add_precedences(scaled)
        if scaled.buffers != "unlimited":
            self._remove_buffers([jobs[0] for jobs in lines[0]], scaled.buffers)
        self._kept = {} if times.kept is None else self._keep(times.kept.ticks)

    def entry(self, run: Work) -> Work:
        """The part of an operation for which its job must be there."""
        return run._replace(is_setup=self._setup_waits)

    def _hold(self, work: Work, time: int) -> None:
        self._earliest[work] = max(self._earliest[work], time)

    def _add_precedences(self, scaled: Scaled) -> None:
        for before, after, lag in [] if scaled.precedences is None else scaled.precedences.tolist():
            for entry in map(self.entry, self._visits[after]):
                self._hold(entry, int(scaled.release[before]) + lag)
                self._causes[entry] += [(run, lag) for run in self._visits[before]]

    def _remove_buffers(self, order: Sequence[int], buffers: str) -> None:
        for job, follower in zip_longest(order, order[1:]):
            for run, onward in pairwise(self._visits[job]):
                entry = self.entry(onward) if self._length[self.entry(onward)] else onward
                if buffers == "no_wait":
                    self._pulled_by[run] = entry, self._length[run]
                elif follower is not None:
                    self._blocked_until[Work(follower, run.machine, is_setup=True)] = entry

    def _keep(self, ticks: Ticks) -> dict[Work, int]:
        runs = {(job, k): run for job, k, _, run in self._rows}
        kept: dict[Work, int] = {}
        rows = np.column_stack([ticks.job, ticks.machine, _begins(ticks), ticks.start])
        for job, k, begin, start in rows.tolist():
            run = runs[job, k]
            kept |= {run: start, run._replace(is_setup=True): begin}
        self._earliest |= kept
        return kept

    def ticks(self, waits: Iterable[tuple[Work, Work]] = ()) -> Ticks | None:
        """The earliest times if, besides, the second of each pair waits for the first; or None."""
        causes = {work: list(own) for work, own in self._causes.items()}
        for first, second in waits:
            causes[second].append((first, 0))
        graph = {work: [cause for cause, _ in own] for work, own in causes.items()}
        for work, leaving in self._blocked_until.items():
            graph[work].append(leaving)
        order, spans = in_order(graph), dict.fromkeys(causes, (0, 0))
        # Work of length 0 may wait in a cycle, and a job that is pulled along may try each window.
        # Any other cycle never settles.
        for _ in range((len(causes) + 2) * (1 + (self._windows if self._pulled_by else 0))):
            earlier = dict(spans)
            for work in order or causes:
                ends = (spans[cause][1] + lag for cause, lag in causes[work])
                ready = max((self._earliest[work], *ends))
                if entry := self._blocked_until.get(work):
                    ready = max(ready, spans[entry][0])
                if pull := self._pulled_by.get(work):
                    ready = max(ready, spans[pull[0]][0] - pull[1])
                spans[work] = self._hours[work.machine].fit(ready, self._length[work])
            if (order is not None and not self._pulled_by) or spans == earlier:
                break
        else:
            return None
        if any(spans[work][0] != begin for work, begin in self._kept.items()):
            return None
        rows = [
            (job, k, *spans[run._replace(is_setup=True)], *spans[run], number)
            for job, k, number, run in self._rows
        ]
        *columns, batch = np.array(rows, dtype=np.int64).reshape(-1, 7).T
        return Ticks._make((*columns, None, batch if self._has_batches else None, None))


def _begins(ticks: Ticks) -> Ints:
    return np.where(ticks.setup_end > ticks.setup_start, ticks.setup_start, ticks.start)


def crane_numbers(ticks: Ticks, count: int, kept: Ticks | None) -> Ints:
    """By row: the crane that is free first when the setup begins, unless it keeps its own."""
    own: dict[int, int] = {}
    if kept is not None and kept.crane is not None:
        lifted = (kept.setup_end > kept.setup_start) & (kept.crane >= 0)
        own = dict(zip(kept.job[lifted].tolist(), kept.crane[lifted].tolist(), strict=True))
    free = dict.fromkeys([*range(min(count, len(ticks.job))), *own.values()], 0)
    numbers = np.zeros(len(ticks.job), dtype=np.int64)
    for row in setups_in_turn(ticks).tolist():
        numbers[row] = crane = own.get(int(ticks.job[row]), min(free, key=free.__getitem__))
        free[crane] = int(ticks.setup_end[row])
    return numbers


def setups_in_turn(ticks: Ticks) -> Ints:
    """The rows that have a setup, by its start."""
    rows = np.flatnonzero(ticks.setup_end > ticks.setup_start)
    return np.asarray(rows[np.argsort(ticks.setup_start[rows], kind="stable")])


def crane_handovers(ticks: Ticks, numbers: Ints) -> Flags:
    """Whether one job's setup directly follows another's on the same crane."""
    rows = setups_in_turn(ticks)
    passes = np.zeros((len(ticks.job),) * 2, dtype=bool)
    for crane in np.unique(numbers[rows]):
        jobs = ticks.job[rows[numbers[rows] == crane]]
        passes[jobs[:-1], jobs[1:]] = True
    return passes


def tool_handovers(scaled: Scaled, ticks: Ticks) -> Flags:
    """Whether one job hands its copy to another, if each takes the copy that is free first.

    Jobs that follow each other on a machine keep one copy. If they hold it for no time, the last
    hands it to the first.
    """
    assert scaled.family is not None
    assert scaled.copies is not None
    family, begins = scaled.family[ticks.job].tolist(), _begins(ticks).tolist()
    stays: list[tuple[int, list[int]]] = []
    for k in np.unique(ticks.machine).tolist():
        mounted = None if scaled.initial_family is None else scaled.initial_family[k]
        for place, row in enumerate(np.flatnonzero(ticks.machine == k).tolist()):
            if family[row] != mounted or place == 0:
                stays.append((0 if family[row] == mounted else begins[row], []))
            stays[-1][1].append(row)
            mounted = family[row]
    passes = np.zeros((len(ticks.job),) * 2, dtype=bool)
    last_rows: dict[int, list[int]] = {}
    for taken, rows in sorted(stays):
        holders = last_rows.setdefault(family[rows[0]], [])
        givers = []
        if taken == ticks.end[rows[-1]]:
            givers = [rows[-1]]
        else:
            if len(holders) == scaled.copies[family[rows[0]]]:
                givers = [min(holders, key=lambda row: int(ticks.end[row]))]
                holders.remove(givers[0])
            holders.append(rows[-1])
        for giver, taker in pairwise(ticks.job[givers + rows]):
            passes[giver, taker] = True
    return passes
