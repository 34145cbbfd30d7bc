"""Random routes for a job shop."""

from __future__ import annotations

from typing import Any

import numpy as np

from shopwright.errors import InputError
from shopwright.generate._draws import Range, draw, read_range, vary
from shopwright.problems import limits
from shopwright.problems._tables import show

Route = list[list[tuple[int, int]]]


def draw_routes(
    random: np.random.Generator, n: int, m: int, processing: Range, steps: Range, options: Range
) -> list[Route]:
    """A route's steps have distinct first options, and each step's others are drawn freely."""
    for name, bounds in (("steps", steps), ("options", options)):
        low, high = read_range(name, bounds)
        if low < 1 or high > m:
            raise InputError(f"{name} is {show(bounds)}, but must lie within 1 and {m} machines")
    entries = n * int(steps[1]) * int(options[1])
    limits.require_at_most("routes", entries, limits.MAX_JOB_MACHINE_PAIRS, "entries")
    visits = random.permuted(np.tile(np.arange(m), (n, 1)), axis=1).tolist()
    times = draw(random, "processing", processing, (n, m)).tolist()
    counts = draw(random, "options", options, (n, m)).tolist()

    def step(first: int, time: int, count: int) -> list[tuple[int, int]]:
        if count == 1:
            return [(first, time)]
        others = (first + 1 + random.choice(m - 1, count - 1, replace=False)) % m
        slower = vary(random, np.full(count - 1, time))
        return [(first, time), *zip(others.tolist(), slower.tolist(), strict=True)]

    lengths = draw(random, "steps", steps, n).tolist()
    return [
        list(map(step, visits[job][:length], times[job], counts[job]))
        for job, length in enumerate(lengths)
    ]


def routed_fields(routes: list[Route], m: int) -> dict[str, Any]:
    """Only names can keep a last machine that no step uses."""
    is_used = any(machine == m - 1 for route in routes for step in route for machine, _ in step)
    return {"routes": routes} | ({} if is_used else {"machine_names": list(map(str, range(m)))})
