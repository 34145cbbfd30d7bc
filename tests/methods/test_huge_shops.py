"""First schedules and bounds where a shop is too large for the usual rules."""

import numpy as np
import pytest

import shopwright as sw

TALL = 200_001


def times(jobs, machines):
    return np.random.default_rng(0).integers(1, 100, (jobs, machines))


def first(problem):
    result = sw.solve(problem, "makespan", iterations=0, threads=1)
    assert result.bounds["makespan"] <= result.value
    return result.value / result.bounds["makespan"]


@pytest.mark.parametrize("shape", [(101, 10_000), (TALL, 5)])
@pytest.mark.parametrize("rules", [{}, {"precedences": [[0, 1]]}])
def test_jobs_that_rotate_over_an_open_shop_seldom_wait(shape, rules):
    assert first(sw.OpenShop(times(*shape), **rules)) < (2.2 if rules else 1.1)


def test_parallel_machines_keep_families_together():
    family = np.arange(TALL) % 20
    setup = 100 * (1 - np.eye(20, dtype=int))
    problem = sw.ParallelMachines(times(TALL, 1).repeat(3, 1), family=family, setup=setup)
    assert first(problem) < 1.01


def test_batch_machines_fill_their_batches():
    problem = sw.BatchMachines(
        times(TALL, 1).repeat(2, 1),
        size=np.full(TALL, 2),
        capacity=[10, 10],
        family=np.arange(TALL) % 7,
    )
    assert first(problem) < 1.1


@pytest.mark.parametrize("rules", [{}, {"precedences": [[0, 1]]}])
def test_thousands_of_cranes_serve_their_setups_at_once(rules):
    problem = sw.ParallelMachines(
        np.ones((30, 10_000), int),
        setup=np.full((30, 30), 5),
        initial_setup=[5] * 30,
        cranes=5000,
        **rules,
    )
    result = sw.solve(problem, "makespan", iterations=0, threads=1)
    sw.check(problem, result)
    assert result.value == (7 if rules else 6)
