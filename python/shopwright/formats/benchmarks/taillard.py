"""Taillard's `Times` and `Machines`, which his open shops and job shops share."""

import heapq

import numpy as np
from numpy.typing import NDArray

from shopwright.formats.benchmarks import routes
from shopwright.formats.benchmarks.lines import (
    Instance,
    Row,
    runs,
    size_in_words,
)
from shopwright.formats.benchmarks.pairs import by_machine
from shopwright.formats.benchmarks.readings import Readings
from shopwright.formats.options import option, warn
from shopwright.problems.limits import TICK_LIMIT


def times_and_machines(instance: Instance, n: int, m: int, wanted: str | None) -> Readings:
    """Taillard's open shops and job shops: times, then the machine (from 1) that each is on."""
    instance.require_labels(["times", "machines"])
    head, times, machines = instance.blocks
    layout = f"a shop of {size_in_words(n, m)}"
    head.require(1, (), "the header")
    times.require(0, runs((n, m)), layout)
    # Some copies end with the optimum on a line of its own.
    machines.require(0, runs((n, m), (int(len(machines.rows) > n), 1)), layout)
    if wanted == "job_shop":
        return Readings().add(routes.times_on_machines(times, machines, n, m), "job_shop")
    visits, header = machines.rows[:n], head.rows[0]
    processing = [by_machine(machines, j, visits[j], times.rows[j], 1) for j in range(n)]
    is_own = len(header) == 2 and all(row == sorted(row) for row in visits)  # as `write` saves
    if wanted is None and not is_own:
        stated = header[4:6] if len(header) == 6 and any(header[4:]) else machines.numbers(n) * 2
        kind, is_told = _kind_by_bounds(times.rows, visits, *(stated or (0, 0)))
        if not is_told:
            warn(
                f"{head.source}: open shops and job shops share this layout, and the header's "
                f"bounds do not tell which this is, so it is read as {kind}; settle it with "
                f"{option('problem', 'open_shop')} or {option('problem', 'job_shop')}"
            )
        if kind == "job_shop":
            return times_and_machines(instance, n, m, kind)
    return Readings().add({"processing": processing}, "open_shop")


def _kind_by_bounds(
    times: list[Row], machines: list[Row], upper: float, lower: float
) -> tuple[str, bool]:
    """The kind of shop whose makespan lies within a header's bounds, and whether they tell.

    Each row of `machines` holds 1 to m once. A bound of 0 is none.
    """
    if any(abs(number) >= TICK_LIMIT for row in (*times, (upper, lower)) for number in row):
        return "open_shop", False
    in_route, visited = np.array(times, float), np.array(machines, int) - 1
    place = np.argsort(visited, axis=1)
    done = in_route.cumsum(axis=1)
    own, head, tail = (
        np.take_along_axis(table, place, axis=1)
        for table in (in_route, done - in_route, done[:, -1:] - done)
    )
    longest, load = done[:, -1].max(), own.sum(axis=0)
    open_bound = max(longest, load.max())
    routed_bound = max(longest, (head.min(axis=0) + load + tail.min(axis=0)).max())
    if 0 < upper < routed_bound:
        return "open_shop", True
    if lower <= open_bound and lower < routed_bound:
        return "open_shop", False
    reached = _open_makespan(own)
    # Short of a proof: an open shop's lower bound is rarely above the simple one, and its best
    # known makespan is no worse than one greedy pass.
    signs = lower > open_bound, upper > reached
    if lower > reached or all(signs):
        return "job_shop", True
    return "job_shop" if any(signs) else "open_shop", False


def _open_makespan(times: NDArray[np.float64]) -> float:
    """Of a greedy schedule: the job that is free first takes the machine that is free first."""
    n, m = times.shape
    free, barred = np.zeros(m), np.zeros((n, m))
    waiting = [(0.0, job, m) for job in range(n)]
    while waiting:
        ready, job, left = heapq.heappop(waiting)
        machine = (free + barred[job]).argmin()
        free[machine] = end = max(ready, free[machine]) + times[job, machine]
        barred[job, machine] = np.inf
        if left > 1:
            heapq.heappush(waiting, (end, job, left - 1))
    return float(free.max())
