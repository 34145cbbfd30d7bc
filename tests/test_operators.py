"""The public moves, crossovers and selections."""

from typing import get_args

import numpy as np
import pytest
from hypothesis import given

import shopwright as sw
from shopwright import operators as ops
from shopwright.methods._fields import Crossover, Mutation
from tests.support import shops, strategies


def same(one, other):
    return np.array_equal(one.orders, other.orders) and np.array_equal(one.choices, other.choices)


@given(strategies.problems())
def test_all_operators_keep_encodings_valid_and_inputs_unchanged(problem):
    first, second = (ops.random_encodings(problem, 20, seed=seed) for seed in (1, 2))
    made = [ops.cross(problem, first, second, kind) for kind in get_args(Crossover)]
    made += [ops.mutate(problem, first, kind) for kind in get_args(Mutation)]
    for children in [*made, ops.serve_first_free(problem, first)]:
        values = sw.evaluate(problem, children.orders, ["makespan"], choices=children.choices)
        assert values.shape == (20, 1)
    assert same(first, ops.random_encodings(problem, 20, seed=1))


@pytest.mark.parametrize("kind", get_args(Crossover))
def test_children_take_their_choices_from_both_parents(kind):
    problem = sw.generate.parallel_machines(30, 5, eligibility=1)
    first, second = (ops.random_encodings(problem, 20, seed=seed) for seed in (1, 2))
    choices = ops.cross(problem, first, second, kind).choices
    assert ((choices == first.choices) | (choices == second.choices)).all()
    assert (choices != first.choices).any()
    assert (choices != second.choices).any()


def test_mutations_do_what_they_say():
    problem, orders = shops.hard("flow_shop"), np.tile(np.arange(40)[::-1], (300, 1))
    assert ((ops.mutate(problem, orders, "swap").orders != orders).sum(axis=1) == 2).all()
    for row in ops.mutate(problem, orders, "shift").orders:
        point = row.argmin()
        assert row.tolist() == [*orders[0, :point], *range(40 - point)]
    for row in ops.mutate(problem, orders, "insertion").orders:
        left, right = np.flatnonzero(row != orders[0])[[0, -1]]
        assert row.tolist() in ops.insert(orders[:2], [left, right], [right, left]).tolist()
    changed = (ops.mutate(problem, orders, "swap", rate=0.2).orders != orders).any(axis=1)
    assert 35 < changed.sum() < 85


def test_rebalancing_moves_one_job_off_the_fullest_machine():
    problem = sw.ParallelMachines(processing=[[1, 1]] * 4, eligible=[[1, 0], [1, 1]] * 2)
    given = ops.Encodings(np.tile([0, 1, 2, 3], (50, 1)), np.tile([0, 0, 0, 1], (50, 1)))
    moved = ops.mutate(problem, given, "rebalance")
    assert (moved.choices == [0, 1, 0, 1]).all()
    assert {tuple(row[row % 2 == 1]) for row in moved.orders} == {(1, 3), (3, 1)}


def test_the_worked_examples_of_swap_and_insertion():
    assert ops.swap([[2, 3, 1, 5, 4]], 1, 3).tolist() == [[2, 5, 1, 3, 4]]
    moved = ops.insert([[2, 3, 1, 5, 4]] * 2, [0, 3], [2, 0])
    assert moved.tolist() == [[3, 1, 2, 5, 4], [5, 2, 3, 1, 4]]


def test_the_worked_example_of_random_keys():
    problem, keys = sw.ParallelMachines(np.ones((7, 2))), [[1.3, 2.9, 2.7, 2.1, 1.8, 2.3, 1.2]]
    read = ops.from_random_keys(problem, keys)
    order, machines = read.orders[0], read.choices[0]
    lines = [(order[machines[order] == machine] + 1).tolist() for machine in (0, 1)]
    assert lines == [[7, 1, 5], [4, 6, 3, 2]]
    assert not ops.from_random_keys(problem.replace(eligible=[[1, 0]] * 7), keys).choices.any()


def test_the_crane_goes_to_the_busier_machine_and_then_to_the_first_free():
    problem = sw.ParallelMachines(
        processing=[[2, 2], [3, 3], [20, 20], [1, 1]],
        setup=np.full((4, 4), 4),
        initial_setup=[5] * 4,
        cranes=1,
    )
    served = ops.serve_first_free(problem, ops.Encodings([[0, 1, 2, 3]], [[0, 0, 1, 1]]))
    operations = sw.decode(problem, served.orders[0], served.choices[0]).to_list()
    assert {op["job"]: op["setup_start"] for op in operations} == {2: 0, 0: 5, 1: 12, 3: 25}


@pytest.mark.parametrize(
    ("costs", "arguments", "shares"),
    [
        ([0, 1, 4], {}, [5, 3, 1]),
        ([2**60, 2**60 + 1, 2**60 + 2], {"tournament_size": 3}, [19, 7, 1]),
        ([0, 1, 4], {"selection": "roulette"}, [4, 3, 0]),
        ([7, 7, 7], {"selection": "roulette"}, [1, 1, 1]),
    ],
)
def test_selection_has_the_right_odds(costs, arguments, shares):
    drawn = np.bincount(ops.select(costs, 30_000, **arguments), minlength=3) / 30_000
    assert drawn == pytest.approx(np.divide(shares, sum(shares)), abs=0.012)


def test_a_generator_draws_afresh_and_a_number_repeats():
    problem, random = shops.hard("open_shop"), np.random.default_rng(0)
    assert not same(*(ops.random_encodings(problem, 2, seed=random) for _ in range(2)))
    assert same(*(ops.random_encodings(problem, 2, seed=5) for _ in range(2)))


TINY = sw.ParallelMachines(processing=[[1, 1]] * 2, eligible=[[1, 0], [1, 1]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ops.mutate(TINY, [[0, 1], [1, 1]]), r"orders\[1\]\[1\]: 1 is repeated"),
        (lambda: ops.mutate(TINY, ops.Encodings([[0, 1]], [[1, 1]])), r"choices\[0\]\[0\]"),
        (lambda: ops.mutate(TINY, [[0, 1]], "swp"), "did you mean 'swap'"),
        (lambda: ops.mutate(TINY, [[0, 1]], seed=-1), "seed is -1"),
        (lambda: ops.cross(TINY, [[0, 1]], [[0, 1]] * 2), "second has 2 rows"),
        (lambda: ops.select([], 1), "one for each member"),
        (lambda: ops.select([1, np.nan], 1), r"costs\[1\] is nan"),
        (lambda: ops.random_encodings(TINY, 10**9), "count is 1000000000"),
        (lambda: ops.from_random_keys(TINY, [[1, 3]]), r"keys\[0\]\[1\] is 3.0"),
        (lambda: ops.swap([[0, 1]], 0, 2), r"other\[0\] is 2"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sw.InputError, match=message):
        call()
