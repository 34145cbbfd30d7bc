import doctest
import math

import numpy as np
import pytest

import shopwright as sw
from shopwright.pareto import _archive, _choice, _measures

INF = math.inf
FUNCTIONS = [
    sw.pareto.rank,
    sw.pareto.non_dominated,
    sw.pareto.crowding_distance,
    sw.pareto.dynamic_crowding_distance,
    sw.pareto.knee,
    lambda points: sw.pareto.spread(points, 5),
    lambda points: sw.pareto.hypervolume(points, [100, 100, 100]),
]
AWKWARD = [
    np.array([-(2**63), -(2**63) + 1, -1, 0, 2**53, 2**53 + 1, 2**63 - 2, 2**63 - 1]),
    np.array([0, 1, 2**63 - 1, 2**63, 2**63 + 1, 2**64 - 2, 2**64 - 1], dtype=np.uint64),
    np.array([-INF, -1.7e308, -5e-324, -0.0, 0.0, 5e-324, 1.0, 1.0 + 2**-52, 1.7e308, INF]),
]


def peeled_ranks(points):
    pairs = points[:, None], points[None, :]
    dominates = np.less_equal(*pairs).all(axis=2) & np.less(*pairs).any(axis=2)
    ranks, left = np.zeros(len(points), dtype=int), np.ones(len(points), dtype=bool)
    while left.any():
        left &= dominates[left].any(axis=0)
        ranks += left
    return ranks


@pytest.mark.parametrize("module", [_archive, _choice, _measures])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed


@pytest.mark.parametrize("values", AWKWARD, ids=lambda values: str(values.dtype))
@pytest.mark.parametrize("objectives", [1, 2, 3, 4, 7])
@pytest.mark.parametrize("size", [0, 1, 2, 40, 600])
def test_extreme_values(values, objectives, size):
    points = np.random.default_rng(size).choice(values, (size, objectives))
    expected = peeled_ranks(points)
    assert sw.pareto.rank(points).tolist() == expected.tolist()
    assert sw.pareto.rank(points.tolist()).tolist() == expected.tolist()
    assert sw.pareto.non_dominated(points).tolist() == (expected == 0).tolist()
    assert (sw.pareto.crowding_distance(points) >= 0).all()
    assert (sw.pareto.dynamic_crowding_distance(points) >= 0).all()
    assert len(set(sw.pareto.spread(points, 30))) == min(size, 30)


@pytest.mark.parametrize("objectives", [2, 3, 4, 6])
def test_agrees_with_moocore(objectives):
    moocore = pytest.importorskip("moocore")
    points = np.random.default_rng(objectives).normal(size=(3000, objectives))
    expected = moocore.pareto_rank(points)
    assert np.array_equal(sw.pareto.rank(points), expected - expected.min())
    sphere = np.abs(points[:60]) / np.linalg.norm(points[:60], axis=1, keepdims=True)
    for rows in (points[:300], sphere):
        reference = [0.9] * objectives
        expected = moocore.hypervolume(rows, ref=reference)
        assert sw.pareto.hypervolume(rows, reference) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_layout_and_type_do_not_matter(function):
    points = np.random.default_rng(0).integers(0, 100, (50, 3))
    unaligned = np.frombuffer(b"\0" + points.tobytes(), points.dtype, offset=1).reshape(50, 3)
    variants = [points, np.asfortranarray(points), points.repeat(2, axis=1)[:, ::2], unaligned]
    variants += [points.astype(kind) for kind in ("u1", ">i4", ">f8", "f2", "g", "O")]
    expected = function(points.tolist())
    for variant in variants:
        before = variant.copy()
        assert np.array_equal(function(variant), expected)
        assert np.array_equal(variant, before)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([[1, 2, 3], [4, 5, math.nan]], r"points\[1\]\[2\] is NaN"),
        (np.asfortranarray([[1, 2, 3], [math.nan, 5, 6]]), r"points\[1\]\[0\] is NaN"),
        (np.ma.masked_equal([[1, 2, 3]], 2), r"points\[0\]\[1\] is masked"),
        ([[1, 2, 3], [4, 5]], r"points\[1\] has 2 entries for 3"),
        ([[1, None, 3]], r"points\[0\]\[1\] must be an integer or a float"),
        ([[1, 2, "3"]], r"points\[0\]\[2\] must be an integer or a float"),
        ([[1j, 2, 3]], r"points\[0\]\[0\] must be an integer or a float"),
        ([[0.5, 2**53 + 1, 3]], r"points\[0\]\[1\] would be rounded"),
        ([[-1, 2**63 + 1, 3]], r"points\[0\]\[1\] would be rounded"),
        ([[1, 2, 10**400]], r"points\[0\]\[2\] would be rounded"),
        ([1, 2, 3], r"shape \(3,\)"),
        ([[], []], r"shape \(2, 0\)"),
        (None, r"shape \(\)"),
    ],
)
def test_bad_points(function, points, message):
    with pytest.raises(sw.InputError, match=message):
        function(points)


def test_frames_keep_large_integers():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"a": [2**53 + 1, 2**53], "b": [1.0, 1.0]})
    assert sw.pareto.rank(frame).tolist() == [1, 0]


def test_crowding_follows_its_formula():
    points = np.random.default_rng(1).random((40, 3))
    gaps = np.full(points.shape, np.nan)
    for axis, column in enumerate(points.T):
        order = column.argsort()
        gaps[order[1:-1], axis] = (column[order[2:]] - column[order[:-2]]) / np.ptp(column)
    plain = gaps.mean(axis=1)
    dynamic = plain / np.log(1 / gaps.var(axis=1))
    with_constant = np.column_stack([np.full(40, 7), points])
    for rows in (points, with_constant):
        assert sw.pareto.crowding_distance(rows) == pytest.approx(np.nan_to_num(plain, nan=INF))
        found = sw.pareto.dynamic_crowding_distance(rows)
        assert found == pytest.approx(np.nan_to_num(dynamic, nan=INF))


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([], []),
        ([[1, 2]], [INF]),
        ([[1, 2], [2, 1]], [INF, INF]),
        ([[1, 2], [1, 2]], [INF, 0]),
        ([[0, 2], [1, 1], [1, 1], [2, 0], [0, 2]], [INF, 1, 0, INF, 0]),
        ([[2**62 + step] for step in (0, 1, 3, 4)], [INF, 0.75, 0.75, INF]),
        ([[-1.7e308], [0.0], [1.7e308], [INF]], [INF, 1, 0.5, INF]),
    ],
)
def test_crowding_of_small_fronts(points, expected):
    assert sw.pareto.crowding_distance(points).tolist() == expected


def test_equal_gaps_are_still_ordered():
    distances = sw.pareto.dynamic_crowding_distance([[x, -x] for x in (0, 1, 2, 6, 8)])
    assert 0 < distances[1] < distances[2] < distances[3] < INF


@pytest.mark.parametrize(
    ("points", "reference", "expected"),
    [
        ([], [1, 1], 0),
        ([[3]], [5], 2),
        ([[1, 1], [1, 1], [0, 4], [9, 0]], [4, 4], 9),
        ([[1, 1], [2, 0]], [2.5, 1.5], 1.25),
        ([[2**62 + 1, 0]], [2**62 + 4, 2], 6),
        ([[2.0**62, 0.5]], [2**62 + 3, 1], 1.5),
        ([[-(2**63)]], [2**64], 1.5 * 2**64),
        (np.array([[2**64 - 2], [5]], dtype=np.uint64), [7], 2),
        (np.array([[0]], dtype=np.uint64), [-1], 0),
        ([[-INF, 0], [-INF, 0.5]], [1, 1], INF),
        ([[-INF, 1], [INF, 0], [0, 0]], [1, 1], 1),
    ],
)
def test_hypervolume(points, reference, expected):
    assert sw.pareto.hypervolume(points, reference) == expected


@pytest.mark.parametrize("reference", [[1], [1, math.nan], [1, INF], 4, None, {0: 1, 1: 1}])
def test_bad_reference(reference):
    with pytest.raises(sw.InputError, match="reference"):
        sw.pareto.hypervolume([[0, 0]], reference)
