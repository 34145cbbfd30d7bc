"""The rules of each shop. Every rule may rely on those listed before it."""

from collections.abc import Callable

import numpy as np

from shopwright.checking import _plant_rules as plant
from shopwright.checking._route_rules import buffers, one_job_order, steps_in_order
from shopwright.checking._timeline import Timeline
from shopwright.units import to_user


def enforce_rules(timeline: Timeline, *, latest_ends: bool = True) -> None:
    """Raise for the first rule broken. A search's least bad schedule obeys all but latest ends."""
    for rule in (*_RULES[timeline.problem.kind], plant.precedences, plant.copies):
        rule(timeline)
    if latest_ends:
        plant.meets_latest_ends(timeline)


def _each_job_once(t: Timeline) -> None:
    counts = np.bincount(t.job, minlength=t.problem.n_jobs)
    t.forbid("operations", counts != 1, lambda job: f"{t.job_label(job)} {_listed(counts[job])}")


def _each_visit_once(t: Timeline) -> None:
    n, m = t.problem.n_jobs, t.problem.n_machines
    counts = np.bincount(t.job * m + t.machine, minlength=n * m)
    wrong = counts != 1
    if t.problem.traits.skips_zero_times:
        wrong &= t.problem.scaled.processing.ravel() > 0
    t.forbid(
        "operations",
        wrong,
        lambda i: f"{t.job_label(i // m)} on {t.machine_label(i % m)} {_listed(counts[i])}",
    )


def _each_step_once(t: Timeline) -> None:
    routes = t.problem.scaled.routes
    assert routes is not None
    counts = np.bincount(t.number, minlength=routes.n_operations)
    t.forbid(
        "operations",
        counts != 1,
        lambda i: f"step {routes.step[i]} of {t.job_label(routes.job[i])} {_listed(counts[i])}",
    )


def _listed(count: int) -> str:
    return f"appears {count} times" if count else "is missing"


def _eligibility(t: Timeline) -> None:
    t.forbid("eligibility", ~t.eligible, lambda row: f"{t.operation(row)} may not use that machine")


def _duration(t: Timeline) -> None:
    plant.processing_obeys_breaks(t)
    end = t.working.end(t.machine, t.start, t.length)

    def wrong(row: int) -> str:
        rule = f"must last {t.time(t.length[row])}"
        if t.batch is not None:
            rule += ", as the longest job of its batch does"
        if _pauses(t, row):
            rule += f"{_pauses(t, row)}, and so end at {t.time(end[row])}"
        return f"{t.operation(row)} {rule}"

    t.forbid("duration", t.end != end, wrong)


def _pauses(t: Timeline, row: int) -> str:
    calendars = t.problem.scaled.calendars
    return ", not counting breaks" if calendars and calendars[t.machine[row]].pausable else ""


def _release(t: Timeline) -> None:
    release = t.release[t.job]
    t.forbid(
        "release",
        t.start < release,
        lambda row: f"{t.operation(row)} starts before its release at {t.time(release[row])}",
    )


def _machines_take_one_job(t: Timeline) -> None:
    t.forbid(
        "overlap",
        t.follows & (t.start < np.roll(t.end, 1)),
        lambda row: f"{t.operation(row)} overlaps {t.operation(row - 1)}",
    )


def _jobs_take_one_machine(t: Timeline) -> None:
    rows = np.lexsort((t.start, t.job))
    before = np.roll(rows, 1)
    t.forbid(
        "overlap",
        (np.diff(t.job[rows], prepend=-1) == 0) & (t.start[rows] < t.end[before]),
        lambda i: f"{t.operation(rows[i])} overlaps {t.operation(before[i])}",
    )


def _setups(t: Timeline) -> None:
    def too_early(row: int) -> str:
        first = row if t.leader is None else t.leader[row]
        limit = f"the end of {t.operation(first - 1)}" if t.follows[first] else "time 0"
        return f"{t.setup_of(row)} starts before {limit}"

    t.forbid("setup", t.setup_start < t.machine_free, too_early)
    plant.setups_obey_breaks(t)
    t.forbid(
        "setup",
        t.working.open_between(t.machine, t.setup_start, t.setup_end) < t.setup,
        lambda row: f"{t.setup_of(row)} must last {t.time(t.setup[row])}{_pauses(t, row)}",
    )
    t.forbid(
        "setup",
        t.setup_end > t.start,
        lambda row: f"{t.setup_of(row)} ends after the job starts at {t.time(t.start[row])}",
    )


def _crane_count(t: Timeline) -> None:
    cranes = t.problem.scaled.cranes
    if cranes is None:
        return
    rows = np.flatnonzero(t.setup)
    begins, ends = t.setup_start[rows], t.setup_end[rows]
    moments = np.sort(begins)
    running = np.arange(1, len(rows) + 1) - np.searchsorted(np.sort(ends), moments, side="right")

    def crowded(i: int) -> str:
        together = rows[(begins <= moments[i]) & (moments[i] < ends)]
        return (
            f"{len(together)} setups run at time {t.time(moments[i])}, but cranes is {cranes}: "
            + "; ".join(map(t.setup_of, together[:4]))
            + ("; ..." if len(together) > 4 else "")
        )

    t.forbid("cranes", running > cranes, crowded)


def _crane_numbers(t: Timeline) -> None:
    cranes, crane = t.problem.scaled.cranes, t.crane
    if cranes is None or crane is None:
        return
    rows = np.flatnonzero((t.setup > 0) & (crane >= 0))
    rows = rows[np.lexsort((t.setup_start[rows], crane[rows]))]
    used, before = crane[rows], np.roll(rows, 1)
    t.forbid(
        "cranes",
        used >= cranes,
        lambda i: f"{t.setup_of(rows[i])} uses crane {used[i]}, but the last one is {cranes - 1}",
    )
    t.forbid(
        "cranes",
        (np.diff(used, prepend=-1) == 0) & (t.setup_start[rows] < t.setup_end[before]),
        lambda i: f"{t.setup_of(rows[i])} shares crane {used[i]} with {t.setup_of(before[i])}",
    )


def _batches(t: Timeline) -> None:
    batch = t.batch
    assert batch is not None
    rows = np.lexsort((batch, t.machine))
    before = np.roll(rows, 1)
    joins = t.follows & (batch[rows] == batch[before])
    t.forbid(
        "batch",
        joins & ((t.start[rows] != t.start[before]) | (t.end[rows] != t.end[before])),
        lambda i: (
            f"{t.operation(rows[i])} and {t.operation(before[i])} "
            f"share batch {batch[rows[i]]}, so must start and end together"
        ),
    )
    family = t.problem.scaled.family
    if family is not None:
        own, other = family[t.job[rows]], family[t.job[before]]
        t.forbid(
            "family",
            joins & (own != other),
            lambda i: (
                f"{t.operation(rows[i])} is of {t.family_label(own[i])}, "
                f"but shares batch {batch[rows[i]]} with {t.job_label(t.job[before[i]])} "
                f"of {t.family_label(other[i])}"
            ),
        )
    t.forbid(
        "batch",
        joins & (t.setup[rows] > 0) & (t.setup_start[rows] != t.setup_start[before]),
        lambda i: (
            f"{t.setup_of(rows[i])} and {t.setup_of(before[i])} "
            f"are both for batch {batch[rows[i]]}, so must start together"
        ),
    )


def _batch_loads(t: Timeline) -> None:
    batch = t.batch
    assert batch is not None
    firsts = np.flatnonzero(t.leader == np.arange(len(batch)))

    def name(i: int) -> str:
        return f"batch {batch[firsts[i]]}, with {t.operation(firsts[i])},"

    t.forbid(
        "overlap",
        (t.follows & (t.start < np.roll(t.end, 1)))[firsts],
        lambda i: f"{name(i)} overlaps {t.operation(firsts[i] - 1)}",
    )
    scaled = t.problem.scaled
    assert scaled.size is not None
    assert scaled.capacity is not None
    load = np.add.reduceat(scaled.size[t.job], firsts)
    capacity = scaled.capacity[t.machine[firsts]]
    t.forbid(
        "capacity",
        load > capacity,
        lambda i: (
            f"{name(i)} has size {to_user(load[i], scaled.size_scale)}, "
            f"but the capacity is {to_user(capacity[i], scaled.size_scale)}"
        ),
    )


_TIMING = (_duration, _release, _machines_take_one_job)
_RULES: dict[str, tuple[Callable[[Timeline], None], ...]] = {
    "single_machine": (_each_job_once, *_TIMING, _setups),
    "parallel_machines": (
        _each_job_once,
        _eligibility,
        *_TIMING,
        _setups,
        _crane_count,
        _crane_numbers,
    ),
    "flow_shop": (_each_visit_once, *_TIMING, one_job_order, steps_in_order, _setups, buffers),
    "open_shop": (_each_visit_once, *_TIMING, _jobs_take_one_machine),
    "batch_machines": (
        _each_job_once,
        _eligibility,
        _release,
        _batches,
        _duration,
        _batch_loads,
        _setups,
    ),
    "job_shop": (
        _each_step_once,
        _eligibility,
        *_TIMING,
        steps_in_order,
        _setups,
        _crane_count,
        _crane_numbers,
    ),
}
