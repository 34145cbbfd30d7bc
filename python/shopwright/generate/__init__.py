"""Seeded random instances, drawn by the rules of the published studies of each shop.

`orders` draws any shop with a plant's kind of orders, and `with_rules` adds plant rules.

A range `(low, high)` stands for whole numbers drawn uniformly, both ends included. The same
arguments give the same problem, and global random state is never touched.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from shopwright.errors import InputError
from shopwright.generate._draws import Range as Range
from shopwright.generate._draws import draw, draw_setups, read_factor, read_range, start
from shopwright.generate._orders import orders as orders
from shopwright.generate._routes import draw_routes, routed_fields
from shopwright.generate._rules import RULES as RULES
from shopwright.generate._rules import with_rules as with_rules
from shopwright.problems import (
    BatchMachines,
    FlowShop,
    JobShop,
    OpenShop,
    ParallelMachines,
    SingleMachine,
    limits,
)
from shopwright.problems._decimals import exact_sum
from shopwright.problems._tables import show
from shopwright.problems.field_types import read_count

# One name for each kind of shop: programs loop over it.
__all__ = [
    "batch_machines",
    "flow_shop",
    "job_shop",
    "open_shop",
    "parallel_machines",
    "single_machine",
]


def single_machine(
    n_jobs: int,
    *,
    processing: Range = (1, 10),
    tardiness_factor: float = 0.6,
    due_range: float = 0.6,
    seed: int = 0,
) -> SingleMachine:
    """One machine with due dates, after Güner and Altiparmak.

    With P the total processing time, T the `tardiness_factor` and R the `due_range`, due dates are
    drawn from P(1 - T - R/2) to P(1 - T + R/2), and negative ones become 0. The study takes T and
    R from 0.2, 0.4, 0.6 and 0.8.
    """
    random, n, _ = start(seed, n_jobs, 1)
    middle = 1 - read_factor("tardiness_factor", tardiness_factor, most=1)
    half = read_factor("due_range", due_range) / 2
    times = draw(random, "processing", processing, n)
    total = exact_sum(times)
    low, high = round(total * (middle - half)), round(total * (middle + half))
    return SingleMachine(times, due=np.maximum(random.integers(low, high + 1, n), 0))


def parallel_machines(
    n_jobs: int,
    n_machines: int = 2,
    *,
    processing: Range = (10, 100),
    setup: Range = (5, 25),
    eligibility: float = 0.7,
    cranes: int | None = 1,
    families: int | None = None,
    seed: int = 0,
) -> ParallelMachines:
    """Identical machines that share cranes for their setups, after Bektur and Saraç (2016).

    Each machine is eligible for a job with probability `eligibility`, given that at least one is.
    Initial setups are drawn like the others; the study's long setups are (25, 50). With
    `families`, each job gets one of that many, and a change within a family takes no time.
    """
    random, n, m = start(seed, n_jobs, n_machines)
    chance = read_factor("eligibility", eligibility, most=1)
    if chance == 0:
        raise InputError("eligibility is 0, so no job would fit a machine")
    count = n if families is None else read_count("families", families)
    limits.require_at_most("setup", count**2, limits.MAX_SETUP_ENTRIES, "entries")
    times = draw(random, "processing", processing, (n, 1))
    return ParallelMachines(
        np.broadcast_to(times, (n, m)),
        setup=draw_setups(random, setup, (count, count)),
        initial_setup=draw(random, "setup", setup, count),
        eligible=_draw_eligible(random, chance, n, m),
        family=None if families is None else random.integers(0, count, n),
        cranes=cranes,
    )


def flow_shop(
    n_jobs: int,
    n_machines: int = 10,
    *,
    processing: Range = (100, 990),
    setup: Range | None = (10, 150),
    families: int | None = None,
    seed: int = 0,
) -> FlowShop:
    """A flow shop with due dates and setups by machine, after Endüstri Mühendisliği 31(2), 2020.

    With p and s the mean processing and setup times and u uniform on (0, 1), a job is due at
    m s + its total processing time + u (n - 1)(p + s). `setup=None` leaves setups out. With
    `families`, each job gets one of that many, and a change within a family takes no time.
    """
    random, n, m = start(seed, n_jobs, n_machines)
    count = n if families is None else read_count("families", families)
    if setup is not None:
        limits.require_at_most("setup", m * count**2, limits.MAX_SETUP_ENTRIES, "entries")
    times = draw(random, "processing", processing, (n, m))
    changes = initial = None
    mean_setup = 0.0
    if setup is not None:
        changes = draw_setups(random, setup, (m, count, count))
        initial = draw(random, "setup", setup, (count, m))
        mean_setup = sum(read_range("setup", setup)) / 2
    slack = m * mean_setup + random.random(n) * (n - 1) * (times.mean() + mean_setup)
    return FlowShop(
        times,
        due=times.sum(axis=1) + slack.round().astype(np.int64),
        setup=changes,
        initial_setup=initial,
        family=None if families is None else random.integers(0, count, n),
    )


def open_shop(
    n_jobs: int, n_machines: int | None = None, *, processing: Range = (1, 99), seed: int = 0
) -> OpenShop:
    """An open shop with Taillard's (1993) range of times; square unless `n_machines` is given."""
    random, n, m = start(seed, n_jobs, n_jobs if n_machines is None else n_machines)
    return OpenShop(draw(random, "processing", processing, (n, m)))


def batch_machines(
    n_jobs: int,
    n_machines: int = 2,
    *,
    size: Range = (1, 15),
    capacity: Range = (30, 50),
    release_spread: float = 0.05,
    due_factor: float = 1.0,
    seed: int = 0,
) -> BatchMachines:
    """Unrelated batch machines, after Bakir, Sebatli-Sağlam and Çavdur (2023).

    The machines' capacities rise evenly across the range `capacity`. A job's times come one each
    from 10-30, 40-60, 70-90, ..., in random order.

    Releases are drawn from 1 to `release_spread` times the mean machine's total processing time.
    A job is due `due_factor` times its mean processing time after its release, rounded; the study
    takes 1 and 1.25. For a congested shop, try `size=(1, 30)` and `release_spread=0.01`.
    """
    random, n, m = start(seed, n_jobs, n_machines)
    spread, allowance = (
        read_factor("release_spread", release_spread),
        read_factor("due_factor", due_factor),
    )
    least, most = read_range("capacity", capacity)
    capacities = least + (most - least) * np.arange(m) // max(1, m - 1)
    if read_range("size", size)[1] > capacities[-1]:
        raise InputError(f"size is {show(size)}, but the largest capacity is {capacities[-1]}")
    times = random.permuted(random.integers(10, 31, (n, m)) + 30 * np.arange(m), axis=1)
    release = random.integers(1, max(1, int(spread * exact_sum(times) / m)) + 1, n)
    return BatchMachines(
        times,
        size=draw(random, "size", size, n),
        capacity=capacities,
        release=release,
        due=release + (allowance * times.mean(axis=1)).round().astype(np.int64),
    )


def job_shop(
    n_jobs: int,
    n_machines: int = 10,
    *,
    processing: Range = (1, 99),
    options: Range = (1, 1),
    stages: int | None = None,
    seed: int = 0,
) -> JobShop:
    """A job shop after Taillard (1993): each job visits every machine once, in a random order.

    With `options`, it is a flexible job shop: each step can run on that many machines, and takes
    0.8 to 1.3 times its time on the further ones. With `stages`, it is a hybrid flow shop, whose
    machines are shared out evenly among that many stages.
    """
    random, n, m = start(seed, n_jobs, n_machines)
    if stages is None:
        return JobShop(**routed_fields(draw_routes(random, n, m, processing, (m, m), options), m))
    count = read_count("stages", stages)
    if count > m:
        raise InputError(f"stages is {count}, but there are only {m} machines")
    if read_range("options", options) != (1, 1):
        raise InputError("options cannot go with stages, where a step can use any of its stage")
    if read_range("processing", processing)[0] == 0:
        raise InputError(f"processing is {show(processing)}, but with stages must start from 1")
    machines = np.bincount(np.arange(m) % count)
    return JobShop.from_stages(draw(random, "processing", processing, (n, count)), machines)


def _draw_eligible(random: np.random.Generator, chance: float, n: int, m: int) -> Any:
    # The same law as redrawing a job that fits nowhere, which a tiny chance would make endless.
    odds = (1 - chance) ** np.arange(m)
    first = random.choice(m, size=(n, 1), p=odds / odds.sum())
    machines = np.arange(m)
    return (machines == first) | ((machines > first) & (random.random((n, m)) < chance))
