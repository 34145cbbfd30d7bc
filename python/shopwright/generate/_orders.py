"""Any shop with orders as a plant has them: families, releases, weights and tight due dates."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from shopwright.errors import InputError, unknown_name
from shopwright.generate._draws import Range, draw, draw_setups, read_factor, start, vary
from shopwright.generate._routes import draw_routes, routed_fields
from shopwright.problems import PROBLEM_TYPES, Problem, limits
from shopwright.problems._decimals import Ints
from shopwright.problems.field_types import read_count
from shopwright.problems.traits import Traits

_WEIGHTS = (1, 1, 1, 2, 5)
_SIZES, _CAPACITIES = (1, 25), (40, 50, 60)


def orders(
    shop: str,
    n_jobs: int,
    n_machines: int | None = None,
    *,
    processing: Range = (10, 100),
    families: int | None = 12,
    setup: Range | None = (10, 60),
    cranes: int | None = None,
    release_spread: float = 0.5,
    due_spread: float = 0.5,
    seed: int = 0,
) -> Problem:
    """A kind of shop, such as "flow_shop", on 6 machines unless `n_machines` says otherwise.

    Where a job chooses its machine, it takes 0.8 to 1.3 times a time drawn from `processing` on
    each. Weights are 1, 2 or 5. Each job gets one of the `families`, except in an open shop, and a
    change of family takes a time from `setup`. Batch machines hold 40, 50 or 60, and sizes are 1 to
    25. A job shop's routes have at least half as many steps as it has machines, each with one or
    two options.

    With T the mean machine's work, six jobs in ten are released at random up to `release_spread`
    times T, and the others at 0. A job is due its own time after its release, and at random up to
    `due_spread` times T later.
    """
    if not isinstance(shop, str) or shop not in PROBLEM_TYPES:
        raise unknown_name("shop", shop, PROBLEM_TYPES)
    kind = PROBLEM_TYPES[shop]
    traits = kind.traits
    random, n, m = start(
        seed, n_jobs, (1 if traits.one_machine else 6) if n_machines is None else n_machines
    )
    if traits.one_machine and m > 1:
        raise InputError(f"n_machines is {m}, but {shop} has one")
    spreads = read_factor("release_spread", release_spread), read_factor("due_spread", due_spread)
    fields, own, work = (_routes if traits.routed else _times)(random, traits, n, m, processing)
    if cranes is not None:
        fields["cranes"] = cranes
    if traits.batches:
        fields |= {"size": draw(random, "size", _SIZES, n), "capacity": np.resize(_CAPACITIES, m)}
        # A batch lasts as long as its longest job, and is seldom full.
        work *= 2 * np.mean(_SIZES) / np.mean(_CAPACITIES)
    if families is not None and "family" in kind.fields:
        count = read_count("families", families)
        fields["family"] = random.integers(0, count, n)
        if setup is not None:
            limits.require_at_most("setup", count**2, limits.MAX_SETUP_ENTRIES, "entries")
            fields["setup"] = draw_setups(random, setup, (count, count))
            fields["initial_setup"] = draw(random, "setup", setup, count)
    release, slack = (random.integers(0, int(spread * work) + 1, n) for spread in spreads)
    release *= random.random(n) < 0.6
    dates = {"release": release, "due": release + own + slack}
    return kind._from_fields(fields | dates | {"weight": random.choice(_WEIGHTS, n)})


class _Work(NamedTuple):
    fields: dict[str, Any]
    of_job: Ints
    of_mean_machine: float


def _times(random: np.random.Generator, traits: Traits, n: int, m: int, bounds: Range) -> _Work:
    times = draw(random, "processing", bounds, (n, m if traits.visits_all else 1))
    if traits.visits_all:
        return _Work({"processing": times}, times.sum(axis=1), times.mean() * n)
    if m > 1:
        times = vary(random, np.broadcast_to(times, (n, m)))
    fields = {"processing": times[:, 0] if traits.one_machine else times}
    return _Work(fields, times.max(axis=1), times.mean() * (n / m))


def _routes(random: np.random.Generator, _: Traits, n: int, m: int, bounds: Range) -> _Work:
    routes = draw_routes(random, n, m, bounds, ((m + 1) // 2, m), (1, min(2, m)))
    own = np.array([sum(max(time for _, time in step) for step in route) for route in routes])
    return _Work(routed_fields(routes, m), own, own.sum() / m)
