"""A greedy schedule under all rules, which shows that latest ends drawn after it can be met."""

from graphlib import TopologicalSorter
from heapq import heappop, heappush, heapreplace
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopwright.errors import InputError
from shopwright.problems import Calendar, Problem, Scaled
from shopwright.problems._timetable import Timetable
from shopwright.problems.calendars import NO_BREAKS


def urgency_order(scaled: Scaled) -> list[int]:
    """The jobs by due date, or else by release, with each after its predecessors."""
    urgency = (scaled.release if scaled.due is None else scaled.due).tolist()
    for job in () if scaled.has_due is None else np.flatnonzero(~scaled.has_due).tolist():
        urgency[job] = scaled.horizon
    graph = TopologicalSorter[int](dict.fromkeys(range(len(urgency)), ()))
    for before, after, _ in () if scaled.precedences is None else scaled.precedences.tolist():
        graph.add(after, before)
    graph.prepare()
    ready: list[tuple[int, int]] = []
    order = []
    while graph.is_active():
        for job in graph.get_ready():
            heappush(ready, (urgency[job], job))
        order.append(heappop(ready)[1])
        graph.done(order[-1])
    return order


def machines_by_family(scaled: Scaled) -> NDArray[np.bool_]:
    """For each family, few machines that between them can run its jobs, with the load spread."""
    assert scaled.family is not None
    allowed = scaled.allowed()
    chosen = np.zeros((scaled.family.max() + 1, allowed.shape[1]), dtype=np.bool_)
    load = np.zeros(allowed.shape[1])
    by_family = np.split(np.argsort(scaled.family), np.bincount(scaled.family).cumsum()[:-1])
    for family, jobs in enumerate(by_family):
        while len(jobs):
            machine = np.lexsort([load, -allowed[jobs].sum(axis=0)])[0]
            chosen[family, machine] = True
            load[machine] += scaled.processing[jobs[allowed[jobs, machine]], machine].sum()
            jobs = jobs[~allowed[jobs, machine]]
    return chosen


def completions(problem: Problem) -> list[int]:
    """Each job's end in ticks, when the jobs in turn go where they end soonest."""
    scaled, traits = problem.scaled, problem.traits
    machines = [_Machine(scaled, number) for number in range(problem.n_machines)]
    allowed, setup_waits = _allowed(scaled), traits.visits_all or traits.routed
    cranes = [0] * min(scaled.cranes or 0, problem.n_machines)
    waits: list[list[tuple[int, int]]] = [[] for _ in range(problem.n_jobs)]
    for before, after, lag in () if scaled.precedences is None else scaled.precedences.tolist():
        waits[after].append((before, lag))
    ends: list[int] = scaled.release.tolist()
    for job in urgency_order(scaled):
        ready = max([ends[job], *(ends[before] + lag for before, lag in waits[job])])
        if scaled.buffers != "unlimited":
            ends[job] = _through_line(scaled, machines, job, ready)
            continue
        for options in _steps(problem, job, machines, allowed):
            setup_from = max(ready if setup_waits else 0, cranes[0] if cranes else 0)
            offers = {k: machines[k].offer(job, time, ready, setup_from) for k, time in options}
            best = min(offers, key=lambda k: offers[k].end)
            load = machines[best].last = offers[best]
            ready = load.end
            if cranes and load.setup_end is not None:
                heapreplace(cranes, load.setup_end)
        ends[job] = ready
    return ends


def _through_line(scaled: Scaled, machines: "list[_Machine]", job: int, ready: int) -> int:
    """Put a job on a line without buffers, and tell its end. It starts late so as not to wait."""
    while ready <= scaled.horizon:
        loads, entries, arrival = [], [], ready
        for machine, time in zip(machines, scaled.processing[job].tolist(), strict=True):
            loads.append(machine.offer(job, time, arrival, 0 if scaled.anticipatory else arrival))
            entries.append(loads[-1].start if scaled.anticipatory else loads[-1].begin)
            arrival = loads[-1].end
        leaves = [*entries[1:], arrival]
        wait = max(leave - load.end for load, leave in zip(loads, leaves, strict=True))
        if not wait or scaled.buffers == "blocking":
            for machine, load, leave in zip(machines, loads, leaves, strict=True):
                machine.last = load._replace(end=leave)
            return arrival
        ready = entries[0] + wait
    raise InputError(f"latest_end cannot be drawn: job {job} finds no shift to pass without a wait")


def _steps(
    problem: Problem, job: int, machines: "list[_Machine]", allowed: NDArray[np.bool_]
) -> list[list[tuple[int, int]]]:
    """The job's steps in the order to take, each as (machine, time) options."""
    scaled, traits = problem.scaled, problem.traits
    if (routes := scaled.routes) is not None:
        firsts = routes.first_option[routes.first_step[job] : routes.first_step[job + 1] + 1]
        pairs = (
            zip(routes.machine[a:b], routes.time[a:b], strict=True) for a, b in pairwise(firsts)
        )
        return [[(int(k), int(time)) for k, time in step] for step in pairs]
    options = list(enumerate(scaled.processing[job].tolist()))
    if not traits.visits_all:
        return [list(compress(options, allowed[job]))]
    if not traits.one_job_order:
        options.sort(key=lambda option: machines[option[0]].last.end)
    return [[option] for option in options if option[1] or not traits.skips_zero_times]


def _allowed(scaled: Scaled) -> NDArray[np.bool_]:
    """A family that keeps to no more machines than it has tools never waits for one."""
    allowed = scaled.allowed()
    if scaled.copies is None or scaled.family is None:
        return allowed
    chosen = machines_by_family(scaled)
    copies = scaled.copies[: len(chosen)]
    if (short := chosen.sum(axis=1) > copies).any():
        raise InputError(
            f"latest_end cannot be drawn: the jobs of family {short.argmax()} need more machines "
            "than it has copies; draw the rule copies too"
        )
    chosen[copies >= allowed.shape[1]] = True
    usable: NDArray[np.bool_] = allowed & chosen[scaled.family]
    return usable


class _Load(NamedTuple):
    """A machine's latest job or batch."""

    job: int | None = None
    setup_end: int | None = None
    start: int = 0
    end: int = 0
    length: int = 0
    size: int = 0
    begin: int = 0


class _Machine:
    def __init__(self, scaled: Scaled, number: int) -> None:
        self.number, self.last, self._scaled = number, _Load(), scaled
        calendar = scaled.calendars[number] if scaled.calendars else Calendar(NO_BREAKS)
        self._timetable = Timetable(calendar)

    def offer(self, job: int, length: int, ready: int, setup_from: int) -> _Load:
        """How the job would run here next."""
        scaled, last = self._scaled, self.last
        size = 0
        if scaled.size is not None and scaled.capacity is not None:
            size = int(scaled.size[job])
            family = scaled.family
            is_alike = last.job is not None and (family is None or family[last.job] == family[job])
            has_room = last.size + size <= scaled.capacity[self.number]
            if is_alike and has_room and ready <= last.start and length <= last.length:
                return last._replace(size=last.size + size)
        begin = setup_end = None
        if setup := self._setup(job):
            begin, setup_end = self._timetable.fit(max(last.end, setup_from), setup)
        start, end = self._timetable.fit(max(setup_end or last.end, ready), length)
        return _Load(job, setup_end, start, end, length, size, start if begin is None else begin)

    def _setup(self, job: int) -> int:
        if self.last.job is None:
            return int(self._scaled.first_setup(self.number, job))
        setup, family = self._scaled.setup, self._scaled.family
        pair = (self.last.job, job) if family is None else (family[self.last.job], family[job])
        return 0 if setup is None else int(setup[self.number % len(setup)][pair])
