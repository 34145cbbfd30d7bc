"""Building a `JobShop`, and the details that any problem can carry."""

import pickle
import re

import numpy as np
import pytest

import shopwright as sw

ROUTES = [[[[0, 3]], [[1, 2], [2, 4]]], [[[1, 5]], [[0, 1]], [[1, 0]]]]


def test_routes_are_numbered_job_by_job():
    problem = sw.JobShop(ROUTES)
    routes = problem.scaled.routes
    assert (problem.n_jobs, problem.n_machines, routes.n_operations) == (2, 3, 5)
    assert (routes.job.tolist(), routes.step.tolist()) == ([0, 0, 1, 1, 1], [0, 1, 0, 1, 2])
    assert routes.operation.tolist() == [0, 1, 1, 2, 3, 4]
    assert problem.to_dict() == {"version": 1, "problem": "job_shop", "routes": ROUTES}


def test_machines_may_go_by_name_and_may_be_unused():
    names = ["saw", "mill", "lathe", "spare"]
    named = [[[[names[k], time] for k, time in step] for step in route] for route in ROUTES]
    problem = sw.JobShop(named, machine_names=names)
    assert (problem, problem.n_machines) == (sw.JobShop(ROUTES, machine_names=names), 4)


def test_decimals_share_one_scale_with_the_other_times():
    problem = sw.JobShop([[[[0, 0.1 + 0.2]], [[1, 2]]]], release=[0.25])
    assert problem.scaled.routes.time.tolist() == [30, 200]
    assert problem.routes == ((((0, 0.3),), ((1, 2),)),)


@pytest.mark.parametrize("dtype", [np.int64, np.uint8, np.float32, object])
def test_arrays_are_copied_in_any_memory_order(dtype):
    plain = [[[[0, 3]], [[1, 2]]], [[[1, 5]], [[0, 1]]]]
    for array in (np.array(plain, dtype), np.asfortranarray(np.array(plain, dtype))):
        problems = sw.JobShop(array), sw.JobShop(list(array))
        assert array.tolist() == plain
        array[0, 0, 0, 1] = 9
        assert problems == (sw.JobShop(plain),) * 2


def test_the_callers_lists_are_left_alone_and_not_shared():
    routes = [[np.array([[0, 3]]), [np.array([1, 2])]]]
    problem = sw.JobShop(routes)
    assert [type(routes[0][0]), type(routes[0][1][0])] == [np.ndarray] * 2
    routes[0].pop()
    assert problem.replace(due=[1]).routes == ((((0, 3),), ((1, 2),)),)


def test_other_routes_make_another_problem():
    others = [[[[0, 1]], [[1, 1]]]], [[[[1, 1]], [[0, 1]]]], [[[[0, 1], [1, 1]]]]
    assert len(set(map(sw.JobShop, others))) == 3


@pytest.mark.parametrize(
    ("routes", "fields", "message"),
    [
        (3, {}, "routes is 3"),
        ([], {}, "routes"),
        ([[[[0, 1]]], []], {}, "routes[1] is empty"),
        ([[[[0, 1]], []]], {}, "routes[0][1] is empty"),
        ([[[0, 1]]], {}, "a step with one machine is [[machine, time]]"),
        ([[[[0, 1, 2]]]], {}, "routes[0][0][0] is [0, 1, 2]"),
        ([[[[0, 1], [0, 2]]]], {}, "routes[0][0][1] is 0, which that step already has"),
        ([[[[-1, 1]]]], {}, "the machine of routes[0][0][0] is -1"),
        ([[[[0.5, 1]]]], {}, "the machine of routes[0][0][0] is 0.5"),
        ([[[[True, 1]]]], {}, "the machine of routes[0][0][0] is True"),
        ([[[[10**9, 1]]]], {}, "the limit is"),
        ([[[[0, 1]], [[0, -1]]]], {}, "the time of routes[0][1][0] is -1"),
        ([[[[0, None]]]], {}, "the time of routes[0][0][0] is None"),
        ([[[[0, float("nan")]]]], {}, "the time of routes[0][0][0] is nan"),
        ([[[[0, 2**61]]] * 4], {}, "too large"),
        ([[[["saw", 1]]]], {}, "without machine_names"),
        ([[[["sawe", 1]]]], {"machine_names": ["saw"]}, "did you mean 'saw'"),
        ([[[[1, 1]]]], {"machine_names": ["saw"]}, "machine_names has only 1"),
        (ROUTES, {"due": [1]}, "due"),
        (ROUTES, {"setup": np.zeros((2, 2, 2))}, "setup"),
        (ROUTES, {"eligible": [[1] * 3] * 2}, "eligible"),
    ],
)
def test_bad_input_is_named(routes, fields, message):
    with pytest.raises(sw.InputError, match=re.escape(message)):
        sw.JobShop(routes, **fields)


def test_an_option_that_fits_no_shift_is_dropped_unless_it_is_the_last():
    clock = {"start": "2025-03-17T06:00", "time_unit": "hour", "shifts": sw.Shifts({"mon": "6-14"})}
    problem = sw.JobShop([[[[0, 9], [1, 8]], [[1, 8]]]], **clock)
    assert problem.scaled.routes.machine.tolist() == [1, 1]
    with pytest.raises(sw.InputError, match="9"):
        sw.JobShop([[[[1, 8]], [[0, 9]]]], **clock)


def test_stages_number_their_machines_in_turn():
    problem = sw.JobShop.from_stages(np.array([[3, 2.5], [0, 4]]), np.array([1, 2]), due=[5, 6])
    routes = [[[[0, 3]], [[1, 2.5], [2, 2.5]]], [[[1, 4], [2, 4]]]]
    assert problem == sw.JobShop(routes, due=[5, 6])
    assert sw.JobShop.from_stages([[3, 0]], [1, 2]).n_machines == 3


@pytest.mark.parametrize(
    ("processing", "machines", "fields", "message"),
    [
        ([1, 2], [1, 1], {}, "processing[job][stage]"),
        ([[1, 2]], [1], {}, "each of 2 stages"),
        ([[1, 2]], [1, 0], {}, "machines[1] is 0"),
        ([[1, 2]], [1, 1.5], {}, "machines[1] is 1.5"),
        ([[1, 2], [0, 0]], [1, 1], {}, "processing[1] is all 0"),
        ([[1, -2]], [1, 1], {}, "processing[0][1] is -2"),
        ([[1, 2]], [1, 2], {"machine_names": ["a", "b"]}, "3 in all"),
    ],
)
def test_bad_stages_are_named(processing, machines, fields, message):
    with pytest.raises(sw.InputError, match=re.escape(message)):
        sw.JobShop.from_stages(processing, machines, **fields)


def test_details_stay_with_the_jobs_and_are_no_part_of_the_problem():
    plain = sw.JobShop(ROUTES)
    problem = plain.with_details({"Customer": ["Ada", "Bo"]})
    assert (problem, problem.to_dict(), plain.details) == (plain, plain.to_dict(), {})
    for twin in (pickle.loads(pickle.dumps(problem)), problem.replace(due=[1, 2])):
        assert twin.details == {"Customer": ("Ada", "Bo")}
    assert problem.replace(routes=ROUTES[:1]).details == {}
    with pytest.raises(sw.InputError, match="1 entries for 2 jobs"):
        plain.with_details({"Customer": ["Ada"]})
