import math

import numpy as np
import pytest

import shopwright as sw

FRONT = [[100, 90], [110, 30], [150, 20], [200, 0]]


def test_knee_is_farthest_below_the_line_through_the_ends():
    rng = np.random.default_rng(0)
    for _ in range(20):
        x = np.sort(rng.random(30))
        front = np.column_stack([1000 * x, np.exp(-5 * x)])
        line = np.interp(front[:, 0], front[[0, -1], 0], front[[0, -1], 1])
        assert sw.pareto.knee(front) == np.argmax(line - front[:, 1])


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([[5, 5]], 0),
        ([[1, 2], [2, 1]], 0),
        ([[x, 30 - 3 * x, 7] for x in range(11)], 5),
        ([[10**6, 91], *FRONT, FRONT[1]], 2),
    ],
)
def test_knee_of_plain_fronts(points, expected):
    assert sw.pareto.knee(points) == expected


@pytest.mark.parametrize(
    ("weights", "limits", "expected"),
    [
        ([1, 0], None, 0),
        ([0, 1e308], None, 3),
        ([1, 0], [None, 30], 1),
        (np.array([0, 1]), np.array([199.5, math.inf]), 2),
        (None, [150, 20], 2),
    ],
)
def test_weights_and_limits(weights, limits, expected):
    assert sw.pareto.choose(FRONT, weights=weights, limits=limits) == expected


def test_a_dominated_row_is_never_chosen():
    assert sw.pareto.choose([[1, 9], [1, 2], [3, 0]], weights=[1, 0]) == 1


def test_large_integers_are_told_apart():
    points = [[0, 9], [2**62, 5], [2**62 + 1, 0]]
    assert sw.pareto.choose(points, weights=[0, 1], limits=[2.0**62, None]) == 1
    assert sw.pareto.choose(points, weights=[1, 0], limits=[None, 5]) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"points": []}, "points is empty"),
        ({"points": [[0, math.inf], [1, 1]]}, r"points\[0\]\[1\] is infinite"),
        ({"weights": [1]}, "weights has 1 entries for 2"),
        ({"weights": [1, -1]}, r"weights\[1\] must be finite and not negative"),
        ({"weights": [0, 0]}, "above 0"),
        ({"weights": {0: 1, 1: 2}}, "weights must list"),
        ({"limits": [None, math.nan]}, r"limits\[1\] is NaN"),
        ({"limits": [99, None]}, "the least on the front is 100"),
        ({"limits": [120, 10]}, "the least within the other limits is 30"),
    ],
)
def test_bad_choice(arguments, message):
    with pytest.raises(sw.InputError, match=message):
        sw.pareto.choose(**{"points": FRONT, **arguments})


def test_spread_is_even_whatever_the_units():
    points = [[x, -1000 * x] for x in range(101)]
    assert sw.pareto.spread(points, 5).tolist() == [0, 25, 50, 75, 100]
    assert sw.pareto.spread(points, 10**30).tolist() == list(range(101))
    assert sw.pareto.spread(points, 0).tolist() == []


@pytest.mark.parametrize("k", [-1, 2.5, True, None])
def test_bad_count(k):
    with pytest.raises(sw.InputError, match="k must be a whole number"):
        sw.pareto.spread(FRONT, k)
