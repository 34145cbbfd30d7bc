"""Taillard's `Times` and `Machines`, which his open shops and job shops share."""

import heapq

import numpy as np
from numpy.typing import NDArray

from shopwright.formats.benchmarks.lines import Row


def kind_by_bounds(
    times: list[Row], machines: list[Row], upper: float, lower: float
) -> tuple[str, bool]:
    """The kind of shop whose makespan lies within a header's bounds, and whether they tell.

    Each row of `machines` holds 1 to m once. A bound of 0 is none.
    """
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
