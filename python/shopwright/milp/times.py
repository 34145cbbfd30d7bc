"""A problem's times in the unit and from the origin that suit a floating-point solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shopwright.encodings._bridge import Kept
from shopwright.milp.hours import Hours, Path, latest_end, unbroken_end
from shopwright.milp.linear import Flags, Floats, Ints
from shopwright.milp.tasks import Tasks
from shopwright.problems import Problem

# HiGHS's tolerances are absolute, so times are scaled until the horizon lies in this range.
_LEAST_HORIZON, _GREATEST_HORIZON = 1, 10_000
# Around a cycle of steps shorter than this share of the horizon, tolerances could hide the gain.
_SHORT = 1e-4


class Windows(NamedTuple):
    """The spans between the breaks of some machines, in ticks after the origin."""

    machines: list[int]
    spans: Ints
    pausable: bool


@dataclass(frozen=True)
class Times:
    """A model time `t` stands for `origin + unit * t` ticks."""

    unit: int
    origin: int
    span: int
    """No left-shifted schedule ends more ticks after the origin, and no waiting pays after it."""
    step: int
    """Every time in a schedule that counts is the origin plus a multiple of this many ticks."""
    allowed: Flags
    processing: Floats
    release: Floats
    """Raised as far as the precedences always require."""
    first_setup: Floats
    """By job and machine."""
    setup: Floats
    """By previous job, job and machine; 0 where the pair cannot occur."""
    hours: tuple[Hours, ...]
    windows: list[Windows] | None
    """None if no break falls within the span."""
    kept: Kept | None
    tasks: Tasks
    """What the other fields call a job is one of these."""

    @property
    def horizon(self) -> float:
        """The span in model time."""
        return self.span / self.unit

    @property
    def short(self) -> float:
        """The length up to which a step must be treated as taking no time."""
        return self.horizon * _SHORT

    @property
    def least_processing(self) -> Floats:
        """Each job's time on its fastest machine."""
        return np.asarray(np.where(self.allowed, self.processing, np.inf).min(1))

    @property
    def least_setup(self) -> Floats:
        """Each job's shortest setup on each machine."""
        later = np.where(self.pairs, self.setup, np.inf).min(0)
        return np.asarray(np.minimum(self.first_setup, later))

    @property
    def longest_setup(self) -> Floats:
        """Each job's longest setup on each machine."""
        return np.asarray(np.maximum(self.first_setup, self.setup.max(0)))

    def if_allowed(self, lengths: Floats) -> Floats:
        """Lengths by job and machine, made infinite where the job cannot run."""
        return np.where(self.allowed, lengths, np.inf)

    @property
    def pairs(self) -> Flags:
        """Whether one job can follow another on a machine."""
        return _pairs(self.allowed)

    @classmethod
    def of(cls, problem: Problem, kept: Kept | None = None, extra: int | None = None) -> Times:
        """Convert a problem's ticks. Rows, if any may be added, demand waits up to `extra`."""
        tasks = Tasks(problem)
        scaled, kept = tasks.scaled, kept and Kept(kept.now, tasks.of_jobs(kept.ticks))
        allowed = scaled.allowed()
        jobs, machines = np.arange(tasks.count), np.arange(tasks.n_machines)
        processing = scaled.processing * allowed
        first = scaled.first_setup(machines, jobs[:, None]) * allowed
        setup = np.zeros_like(first[None])
        if scaled.setup is not None:
            setup = scaled.setup_time(machines, jobs[:, None, None], jobs[:, None])
            setup = setup * _pairs(allowed)
        hours = Hours.of(problem)
        origin = _origin(tasks, hours, first)
        fixed = np.zeros(0, dtype=np.int64)
        if kept is not None:
            has_setup = kept.ticks.setup_end > kept.ticks.setup_start
            fixed = np.concatenate([kept.ticks.setup_start[has_setup], *kept.ticks[4:6]])
            origin = int(fixed.min(initial=origin))
            fixed = np.append(fixed, max(kept.now, origin))
        since = int(fixed.max(initial=scaled.release.max()))
        if scaled.allow_idle and scaled.due is not None:
            since = max(since, int(scaled.due.max()))
        longest_setup, has_rows = np.maximum(first, setup.max(0)), extra is not None
        path = _longest_path(tasks, kept, longest_setup, processing, has_rows=has_rows)
        work = path.work + (extra or 0)
        if scaled.calendars is None:
            end = since + work
        elif has_rows or scaled.buffers == "no_wait":
            # Work that may not wait for other work can miss any number of windows together.
            at_most = since + problem.scaled.horizon + (extra or 0)
            end = unbroken_end(hours, since, work, at_most)
        else:
            end = latest_end(hours, since, path)
        span, windows = end - origin, _windows(hours, origin, end)
        release = _heads(tasks, processing, allowed) - origin
        unit = scaled.time_scale
        while span > _GREATEST_HORIZON * unit:
            unit *= 10
        while unit > 1 and span < _LEAST_HORIZON * unit:
            unit //= 10
        ticks = (processing, release, first, setup)
        lags = [] if scaled.precedences is None else [scaled.precedences[:, 2]]
        edges = [own.spans[own.spans < span] for own in windows or ()]
        moments = (*ticks, scaled.release - origin, fixed - origin, *lags, *edges)
        step = int(np.gcd.reduce([np.gcd.reduce(values, axis=None) for values in moments])) or 1
        step = 1 if scaled.allow_idle else step
        runs, released, opening, later = (values / unit for values in ticks)
        lengths = runs, released, opening, np.broadcast_to(later, (tasks.count, *first.shape))
        return cls(unit, origin, span, step, allowed, *lengths, hours, windows, kept, tasks)


def _pairs(allowed: Flags) -> Flags:
    return np.asarray(allowed[:, None] & allowed & ~np.eye(len(allowed), dtype=bool)[:, :, None])


def _origin(tasks: Tasks, hours: Sequence[Hours], first: Ints) -> int:
    """Only first setups can run before the first release, so clock time need not start at 0."""
    scaled, machines = tasks.scaled, tasks.n_machines
    if scaled.copies is not None and scaled.initial_family is not None:
        return 0
    release, room = int(scaled.release.min()), machines * int(first.max())
    setups = Path(machines, room, 0, [(longest, 0) for longest in first.max(0).tolist()])
    while 0 < room < release and latest_end(hours, release - room, setups) > release:
        room *= 2
    return max(0, release - room)


def _longest_path(
    tasks: Tasks, kept: Kept | None, setup: Ints, processing: Ints, *, has_rows: bool
) -> Path:
    """The most that a critical path can hold of the work that is still to be planned."""
    traits, precedences, (n, m) = tasks.traits, tasks.scaled.precedences, processing.shape
    to_plan = np.ones((n, m), dtype=bool)
    if kept is not None:
        to_plan[kept.ticks.job, kept.ticks.machine if traits.visits_all else slice(None)] = False
    setup, processing = setup * to_plan, processing * to_plan
    lengths, lags = setup + processing, np.zeros(n, dtype=np.int64)
    if precedences is not None:
        np.maximum.at(lags, precedences[:, 1], precedences[:, 2])
    operations, work = int(to_plan.sum()), int(lengths.sum())
    one_for_each_job = int(lengths.max(1).sum())
    if not traits.visits_all:
        operations, work = int(to_plan.any(1).sum()), one_for_each_job
    elif (
        traits.one_job_order
        and precedences is None
        and tasks.scaled.buffers == "unlimited"
        and not has_rows
    ):
        # Each step of the path enters either a new job or a new machine.
        operations = min(operations, n + m - 1)
        work = min(work, one_for_each_job + int(lengths.max(0).sum()))
    longest = list(zip(setup.max(0).tolist(), processing.max(0).tolist(), strict=True))
    return Path(operations, work + int(lags.sum()), int(lags.max()), longest)


def _heads(tasks: Tasks, processing: Ints, allowed: Flags) -> Ints:
    """Each job's release, or the time at which its predecessors can free it at the earliest."""
    heads, precedences = tasks.scaled.release.copy(), binding_precedences(tasks)
    if precedences is None:
        return heads
    fastest = np.where(allowed, processing, processing.max()).min(1)
    length = processing.sum(1) if tasks.traits.visits_all else fastest
    before, after, lag = precedences.T
    while (late := heads[after] < (freed := heads[before] + length[before] + lag)).any():
        np.maximum.at(heads, after[late], freed[late])
    return heads


def binding_precedences(tasks: Tasks) -> Ints | None:
    """The precedences, but for those of jobs without operations, which end at their release."""
    scaled = tasks.scaled
    if scaled.precedences is None or not tasks.traits.skips_zero_times:
        return scaled.precedences
    binding = scaled.precedences[scaled.processing[scaled.precedences[:, 1]].any(1)]
    return binding if len(binding) else None


def _windows(hours: Sequence[Hours], origin: int, end: int) -> list[Windows] | None:
    groups: dict[tuple[bytes, bool], Windows] = {}
    for machine, own in enumerate(hours):
        spans = own.windows(origin, end) - origin
        group = groups.setdefault((spans.tobytes(), own.pausable), Windows([], spans, own.pausable))
        group.machines.append(machine)
    is_unbroken = all(np.diff(group.spans).sum() == end - origin for group in groups.values())
    return None if is_unbroken else list(groups.values())
