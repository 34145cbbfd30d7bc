"""`evaluate`, `decode` and `encode` against the independent checker."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import shopwright as sw
from tests.support import shops, strategies

CRITERIA = [criterion.value for criterion in sw.Criterion][:7]


def random_orders(count, length, seed=0):
    return np.random.default_rng(seed).permuted(np.tile(np.arange(length), (count, 1)), axis=1)


def checked(problem, schedule):
    values = sw.check(problem, schedule)
    return [values[name] for name in CRITERIA]


@given(strategies.problems(due=True, decimals=True), st.integers(0, 99))
def test_evaluate_matches_the_checker(problem, seed):
    orders = random_orders(5, problem.n_jobs, seed)
    for order, values in zip(orders, sw.evaluate(problem, orders, CRITERIA), strict=True):
        schedule = sw.decode(problem, order)
        assert values.tolist() == checked(problem, schedule)
        order, choices = sw.encode(problem, schedule)
        assert sw.decode(problem, order, choices) == schedule
        choices = None if choices is None else [choices]
        assert (sw.evaluate(problem, [order], CRITERIA, choices=choices)[0] == values).all()


@pytest.mark.parametrize("kind", shops.KINDS)
def test_threads_types_and_strides_change_nothing(kind):
    problem = shops.hard(kind)
    orders = random_orders(700, problem.n_jobs)
    untouched = orders.copy()
    expected = sw.evaluate(problem, orders, CRITERIA, threads=1)
    assert expected[-1].tolist() == checked(problem, sw.decode(problem, orders[-1]))
    strided = np.repeat(orders, 2, axis=1)[:, ::2]
    types = [orders.astype(dtype) for dtype in ("u1", ">i4", "f4")]
    for form in (orders, np.asfortranarray(orders), strided, *types):
        assert (sw.evaluate(problem, form, CRITERIA, threads=3) == expected).all()
    assert (orders == untouched).all()


def test_a_job_shops_order_counts_each_jobs_items_and_not_their_numbers():
    problem = sw.JobShop([[[[0, 3]], [[1, 2], [2, 4]]], [[[1, 5]], [[0, 1]]]])
    for order in ([0, 2, 1, 3], [1, 3, 0, 2]):
        schedule = sw.decode(problem, order, [0, 1, 1, 0])
        assert {(op.job, op.step): op.start for op in schedule} == {
            (0, 0): 0,
            (0, 1): 5,
            (1, 0): 0,
            (1, 1): 5,
        }
    with pytest.raises(sw.InputError, match=r"choices\[0\]\[1\]"):
        sw.evaluate(problem, [[0, 1, 2, 3]], ["makespan"], choices=[[0, 0, 1, 0]])


def test_setups_queue_for_the_cranes():
    def starts(cranes):
        problem = sw.ParallelMachines(
            processing=np.full((4, 4), 10), initial_setup=[5, 3, 4, 0], cranes=cranes
        )
        return [(op.start, op.crane) for op in sw.decode(problem, [0, 1, 2, 3], [0, 1, 2, 3])]

    assert starts(1) == [(5, 0), (8, 0), (12, 0), (0, None)]
    assert starts(2) == [(5, 0), (3, 1), (7, 1), (0, None)]
    assert starts(None) == [(5, None), (3, None), (4, None), (0, None)]


def test_no_orders_give_no_rows():
    problem = sw.SingleMachine(processing=[1, 2])
    assert sw.evaluate(problem, np.empty((0, 2), dtype=int), ["makespan"]).shape == (0, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"orders": [0, 1]}, "a row for each order"),
        ({"orders": [[0, 1], [0]]}, "ragged"),
        ({"orders": [[0, 1, 2]]}, "3 entries, where 2"),
        ({"orders": [[]]}, "0 entries, where 2"),
        ({"orders": [[0, 1], [1, 1]]}, r"orders\[1\]\[1\]: 1 is repeated"),
        ({"orders": [[0, -1]]}, r"orders\[0\]\[1\]: -1 is outside"),
        ({"orders": [[0, 2**32 + 1]]}, "is outside"),
        ({"orders": [[0, 0.5]]}, r"orders\[0\]\[1\] is 0.5"),
        ({"orders": [["0", "1"]]}, "whole numbers"),
        ({"choices": [[1, 1]]}, r"choices\[0\]\[0\]"),
        ({"choices": [[0], [0]]}, "shape"),
        ({"criteria": []}, "no criterion"),
        ({"criteria": ["tardy_jobs"]}, "needs due dates"),
        ({"threads": 0}, "threads is 0"),
    ],
)
def test_bad_input_is_named(arguments, message):
    problem = sw.ParallelMachines(processing=[[1, 2], [3, 4]], eligible=[[1, 0], [1, 1]])
    with pytest.raises(sw.InputError, match=message):
        sw.evaluate(problem, **{"orders": [[0, 1]], "criteria": ["makespan"]} | arguments)
