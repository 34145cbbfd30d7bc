import copy
import json
import pickle
import re
import tracemalloc
import weakref
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings

import shopwright as sw
from tests.support.brute_force import brute_force
from tests.support.strategies import problems

P = [[1, 2], [3, 4], [5, 6]]


@settings(max_examples=60)
@given(problems(decimals=True))
def test_round_trips(problem):
    data = problem.to_dict()
    problem._cache["native"] = lambda: "cannot be pickled"
    from_json = sw.from_dict(json.loads(json.dumps(data)))
    for twin in (from_json, pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert (twin, hash(twin), twin.to_dict()) == (problem, hash(problem), data)
        assert twin._cache == {}
    for array in [*vars(problem).values(), *vars(problem.scaled).values()]:
        if isinstance(array, np.ndarray):
            assert array.flags.c_contiguous
            assert not array.flags.writeable


@given(problems())
def test_no_left_shifted_schedule_passes_the_horizon(problem):
    assert max(vector[0] for vector in brute_force(problem)) <= problem.scaled.horizon


@pytest.mark.parametrize("dtype", [np.int64, np.uint8, np.float32, np.float64, object])
def test_arrays_are_copied_in_any_memory_order(dtype):
    plain = np.array(P, dtype)
    for array in (plain.copy(), np.asfortranarray(plain), np.repeat(plain, 2, axis=1)[:, ::2]):
        problem = sw.FlowShop(array)
        assert array.tolist() == P
        array[0, 0] = 9
        assert problem.scaled.processing.tolist() == P
        assert problem.scaled.processing.flags.c_contiguous
    assert sw.FlowShop(list(plain)) == sw.FlowShop(P)


def test_only_given_keys_are_written_and_defaults_compare_equal():
    problem = sw.FlowShop(P)
    assert problem.to_dict() == {"version": 1, "problem": "flow_shop", "processing": P}
    assert problem == sw.FlowShop(P, release=[0] * 3, weight=[1] * 3, anticipatory=False)
    for other in (sw.OpenShop(P), sw.FlowShop(P, due=[0] * 3), sw.FlowShop(P, anticipatory=True)):
        assert problem != other
        assert other != problem


def test_problems_are_immutable_but_replaceable():
    problem = sw.ParallelMachines(P, cranes=1)
    with pytest.raises(AttributeError, match="replace"):
        problem.cranes = 2
    assert problem.replace(cranes=2).scaled.cranes == 2
    assert problem.replace(cranes=None) == sw.ParallelMachines(P)
    assert weakref.ref(problem)() is problem
    assert repr(problem) == "ParallelMachines(n_jobs=3, n_machines=2, with cranes)"


def test_setups_by_family_and_machine():
    setup = np.arange(18).reshape(2, 3, 3)
    scaled = sw.FlowShop(P, family=[2, 0, 2], setup=setup, initial_setup=[7, 8, 9]).scaled
    assert scaled.setup_time(np.array([[0], [1]]), 0, np.array([1, 2])).tolist() == [
        [6, 8],
        [15, 17],
    ]
    assert scaled.first_setup(np.array([0, 1]), 1).tolist() == [7, 7]
    assert scaled.horizon == 21 + (9 + 17) + (7 + 15) + (9 + 17)


def test_allowed_means_eligible_and_large_enough():
    eligible = [[1, 0], [1, 1], [1, 1]]
    problem = sw.BatchMachines(P, size=[1, 3, 2], capacity=[2, 3], eligible=eligible)
    assert problem.scaled.allowed().tolist() == [[True, False], [False, True], [True, True]]


def test_calendar_fields_are_kept():
    problem = sw.OpenShop(P, time_unit="hour", start=datetime(2025, 3, 31, 6))
    assert sw.from_dict(problem.to_dict()).start == "2025-03-31T06:00:00"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"processing": []}, "no jobs"),
        ({"processing": [[], []]}, "no machines"),
        ({"processing": None}, "processing is missing"),
        ({"processing": [1, 2]}, "processing[job][machine]"),
        ({"processing": "12"}, "processing is '12'"),
        ({"processing": [[1, 2], [3]]}, "processing[1] has 1 entries"),
        ({"processing": [[1, 2], 3]}, "processing[1] is 3"),
        ({"processing": np.ones((3, 2), bool)}, "must be a number"),
        ({"release": np.ma.array([1, 2, 3], mask=[0, 1, 0])}, "release[1] is masked"),
        ({"release": [1, 2]}, "release has shape (2,), but needs shape (3,)"),
        ({"weight": [1, 2, -1]}, "weight[2] is -1"),
        ({"setup": np.ones((2, 2))}, "(3, 3) for setup[job][job]"),
        ({"setup": np.ones((3, 3, 2))}, "(2, 3, 3) for setup[machine][job][job]"),
        ({"family": [0, 1, 2], "setup": np.ones((2, 2))}, "family[2] is 2"),
        ({"family": [0, 0.5, 1]}, "family[1] is 0.5, but must be a whole number"),
        ({"family": [0] * 3, "setup": [[1]], "initial_setup": [1, 2]}, "initial_setup has shape"),
        ({"family": [0] * 3, "setup": [[1]], "family_names": ["a", "b"]}, "family_names has shape"),
        ({"family_names": ["a", "b", "c"]}, "without family"),
        ({"eligible": [[1, 1], [0, 0], [1, 1]]}, "job 1 fits no machine"),
        ({"eligible": [[1, 1], [2, 0], [1, 1]]}, "eligible[1][0] is 2"),
        ({"eligible": [[1, 1], [1, "no"], [1, 1]]}, "eligible[1][1] is 'no'"),
        ({"job_names": ["a", "b", "a"]}, "job_names[2] is 'a', which repeats job_names[0]"),
        ({"job_names": "abc"}, "job_names is 'abc'"),
        ({"machine_names": ["a", None]}, "machine_names[1] is None"),
        ({"cranes": 0}, "cranes is 0"),
        ({"cranes": 1.5}, "cranes is 1.5"),
        ({"cranes": True}, "cranes is True"),
        ({"relase": [0] * 3}, "did you mean 'release'"),
        ({"anticipatory": True}, "unknown parallel_machines key 'anticipatory'"),
        ({"time_unit": "hours"}, "did you mean 'hour'"),
        ({"start": "2025-03-31"}, "without time_unit"),
        ({"start": "Monday", "time_unit": "day"}, "start is 'Monday'"),
    ],
)
def test_bad_fields(fields, message):
    fields = {"processing": P} | fields
    with pytest.raises(sw.InputError, match=re.escape(message)):
        sw.ParallelMachines(**fields)
    with pytest.raises(sw.InputError, match=re.escape(message)):
        sw.from_dict({"problem": "parallel_machines"} | fields)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "mapping"),
        ({}, "'problem' is missing"),
        ({"problem": "flowshop"}, "did you mean 'flow_shop'"),
        ({"problem": "flow_shop", "version": 2}, "unknown version 2"),
        ({"problem": "flow_shop", 3: 4}, "key 3"),
        ({"problem": "flow_shop", "cls": 4}, "key 'cls'"),
        ({"problem": "flow_shop", "processing": P, "anticipatory": "no"}, "true or false"),
        ({"problem": "batch_machines", "processing": P, "size": [1] * 3}, "capacity is missing"),
        (
            {"problem": "batch_machines", "processing": P, "size": [1, 9, 1], "capacity": [2, 8]},
            "job 1 fits no machine: size.1. is 9, but the largest capacity it may use is 8",
        ),
    ],
)
def test_bad_dicts(data, message):
    with pytest.raises(sw.InputError, match=message):
        sw.from_dict(data)


@pytest.mark.parametrize(
    "fields",
    [
        {"processing": np.broadcast_to(1, (10**9, 2))},
        {"processing": np.broadcast_to(1, (10**6, 10**3))},
        {"processing": [[1] * 10**4] * 10**4},
        {"processing": np.broadcast_to(1, (10**6, 2)), "setup": np.broadcast_to(1, (10**6, 10**6))},
    ],
)
def test_oversized_input_is_refused_before_it_is_copied(fields):
    tracemalloc.start()
    try:
        with pytest.raises(sw.InputError, match="the limit is"):
            sw.FlowShop(**fields)
        assert tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()
