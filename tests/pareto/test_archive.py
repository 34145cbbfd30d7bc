import copy
import gc
import math
import pickle
import weakref

import numpy as np
import pytest

import shopwright as sw


@pytest.mark.parametrize("objectives", [1, 2, 3, 5])
@pytest.mark.parametrize("scale", [1, 0.25])
def test_keeps_the_first_of_each_non_dominated_point(objectives, scale):
    points = np.random.default_rng(objectives).integers(-9, 9, (400, objectives)) * scale
    expected = {}
    for row in np.flatnonzero(sw.pareto.non_dominated(points)):
        expected.setdefault(tuple(points[row].tolist()), row)
    single, bulk = sw.pareto.Archive(objectives), sw.pareto.Archive(objectives)
    accepted = 0
    for row, point in enumerate(points):
        foreseen = single.accepts(point)
        assert single.add(point, row) == foreseen
        accepted += foreseen
    assert bulk.extend(points, range(400)) == accepted
    for archive in (single, bulk, pickle.loads(pickle.dumps(bulk))):
        assert list(archive) == sorted(expected.items())
        assert len(archive) == len(expected)
        assert np.array_equal(archive.points, points[archive.payloads])
        assert archive.points.dtype == points.dtype


def test_integers_and_floats_mix_exactly():
    archive = sw.pareto.Archive(2)
    assert archive.add([3, 0])
    assert archive.add([2.5, math.inf])
    assert not archive.add([3.0, -0.0])
    assert archive.add([2, 0])
    assert archive.add([2**62 + 1, -1])
    assert archive.add([2**62, -1])
    assert archive.add([2**62 + 1, -2])
    with pytest.raises(sw.InputError, match="cannot be compared exactly"):
        archive.add([0.5, 0])
    assert archive.points.tolist() == [[2, 0], [2**62, -1], [2**62 + 1, -2]]


def test_copies_are_independent():
    archive = sw.pareto.Archive(2)
    twin = copy.copy(archive)
    assert twin.add([1, 1])
    assert archive.extend([]) == 0
    assert archive.points.shape == (0, 2)


def test_a_payload_may_refer_to_its_archive():
    archive = sw.pareto.Archive(1)
    archive.add([1], archive)
    loaded = pickle.loads(pickle.dumps(archive))
    assert loaded.payloads == [loaded]
    alive = weakref.ref(archive)
    del archive
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda _: sw.pareto.Archive(0), "n_objectives"),
        (lambda _: sw.pareto.Archive(10**12), "n_objectives"),
        (lambda archive: archive.add([1, 2, 3]), "point has 3 entries for 2"),
        (lambda archive: archive.accepts([1, math.nan]), r"point\[1\] is NaN"),
        (lambda archive: archive.extend([[1]]), "1 columns for 2"),
        (lambda archive: archive.extend([[1, 2]], ["a", "b"]), "payloads has 2 entries for 1"),
    ],
)
def test_bad_input_changes_nothing(action, message):
    archive = sw.pareto.Archive(2)
    with pytest.raises(sw.InputError, match=message):
        action(archive)
    assert len(archive) == 0
