"""Every formulation against brute force. With no warm start, the answers are HiGHS's own."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shopwright as sw
from shopwright.methods import Milp
from tests.support.brute_force import CRITERIA, brute_force, front, optimum
from tests.support.models import MODELS, problems_for


def solve(problem, objective, formulation="auto"):
    method = Milp(formulation=formulation, warm_start=0)
    return sw.solve(problem, objective, method, time_limit=np.inf, threads=1)


def assert_optimal(problem, objective, formulation="auto"):
    result = solve(problem, objective, formulation)
    values = sw.check(problem, result)
    assert tuple(values.get(name, 0) for name in CRITERIA) in brute_force(problem)
    assert result.status == "optimal"
    assert result.bounds == optimum(problem, objective)
    assert {name: result.objectives[name] for name in result.bounds} == result.bounds


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize(("kind", "formulation"), MODELS)
@settings(max_examples=2)
@given(data=st.data())
def test_each_criterion(kind, formulation, criterion, data):
    assert_optimal(data.draw(problems_for(kind, formulation)), criterion, formulation)


@pytest.mark.parametrize(("kind", "formulation"), MODELS)
@settings(max_examples=2)
@given(data=st.data(), names=st.permutations(CRITERIA))
def test_weighted_lex_and_pareto(kind, formulation, data, names):
    problem = data.draw(problems_for(kind, formulation))
    assert_optimal(problem, "weighted:{}=0.5,{}=0.25,{}=3".format(*names), formulation)
    assert_optimal(problem, "lex:{},{},{}".format(*names), formulation)
    result = solve(problem, "pareto:{},{},{}".format(*names), formulation)
    sw.check(problem, result)
    assert result.status == "optimal"
    assert list(map(tuple, result.front.tolist())) == front(problem, names[:3])


@pytest.mark.parametrize("formulation", ["arcs", "paper"])
@pytest.mark.parametrize("cranes", [1, 2])
def test_earliness_is_not_bought_by_holding_back_a_crane(formulation, cranes):
    random = np.random.default_rng(1)
    problem = sw.ParallelMachines(
        processing=random.integers(0, 4, (4, 3)),
        setup=random.integers(0, 3, (4, 4)) * 5,
        initial_setup=random.integers(1, 9, 4),
        eligible=np.eye(3, dtype=bool)[[0, 1, 2, 1]],
        due=[100] * 4,
        cranes=cranes,
    )
    assert_optimal(problem, "total_earliness", formulation)


def test_a_front_with_many_points():
    problem = sw.generate.flow_shop(4, 2, setup=None, seed=3)
    names = ["makespan", "total_earliness"]
    result = solve(problem, "pareto:" + ",".join(names))
    assert len(result.front) > 2
    assert list(map(tuple, result.front.tolist())) == front(problem, names)
    assert list(result.bounds.values()) == result.front.min(0).tolist()


def test_jobs_of_no_length_cannot_form_a_cycle_that_skips_their_setup():
    setup = [[0, 0, 50], [0, 0, 50], [50, 50, 0]]
    problem = sw.SingleMachine(processing=[0, 0, 1], setup=setup, initial_setup=[50, 50, 0])
    assert_optimal(problem, "makespan", "arcs")


def test_steps_of_no_length_may_swap_machines_at_one_instant():
    routes = [[[[0, 0]], [[1, 0]]], [[[1, 0]], [[0, 0]]]]
    assert_optimal(sw.JobShop(routes, setup=[[[0, 9], [0, 0]], [[0, 0], [9, 0]]]), "makespan")
    assert_optimal(sw.JobShop(routes, release=[0, 5], due=[9, 9]), "total_earliness")


def test_pair_orders_refuse_setups():
    with pytest.raises(sw.InputError, match="cannot model setups; use 'arcs'"):
        solve(sw.JobShop([[[[0, 1]]]], initial_setup=[1]), "makespan", "disjunctive")


@pytest.mark.parametrize("formulation", ["leaders", "paper"])
def test_batches_of_no_length_cannot_hold_each_other_back(formulation):
    problem = sw.BatchMachines(
        processing=[[0], [0], [0], [2]], size=[1] * 4, capacity=[1], due=[9] * 4
    )
    assert_optimal(problem, "total_earliness", formulation)


@pytest.mark.parametrize("formulation", ["leaders", "paper"])
def test_a_release_later_than_all_work_together(formulation):
    problem = sw.BatchMachines(
        processing=[[2, 3], [3, 2], [1, 1]], size=[1] * 3, capacity=[2, 2], release=[0, 500, 501]
    )
    assert_optimal(problem, "total_flow_time", formulation)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_clock_times_and_remote_due_dates(criterion):
    now = 1_700_000_000
    problem = sw.ParallelMachines(
        processing=[[3, 4], [5, 2], [4, 4]],
        release=[now, now + 1, now + 3],
        due=[-now, now + 7, 2 * now],
        initial_setup=[2, 3, 1],
        setup=[[0, 1, 2], [2, 0, 1], [3, 1, 0]],
        cranes=1,
    )
    assert_optimal(problem, criterion)


@pytest.mark.parametrize("size", [10**5, 10**8, 10**11])
@pytest.mark.parametrize("criterion", ["total_flow_time", "tardy_jobs"])
def test_near_ties_below_the_solvers_tolerance_give_no_false_claim(size, criterion):
    problem = sw.SingleMachine(
        processing=[size + 2, size + 1, size],
        setup=[[0, 1, 0], [2, 0, 0], [0, 1, 0]],
        due=[2 * size + 2, size, 2 * size + 1],
    )
    result, best = solve(problem, criterion, "arcs"), optimum(problem, criterion)[criterion]
    assert result.bound <= best <= result.value
    assert result.status == "feasible" or result.value == best


@pytest.mark.parametrize("formulation", ["leaders", "paper"])
def test_a_batch_is_never_over_capacity_within_tolerance(formulation):
    problem = sw.BatchMachines(
        processing=[[5], [5]], size=[5 * 10**8, 5 * 10**8 + 1], capacity=[10**9]
    )
    assert solve(problem, "makespan", formulation).value == 10


PRESOLVE_TRAPS = {
    "max_tardiness": {
        "version": 1,
        "problem": "flow_shop",
        "processing": [[2, 100002], [200000, 100001], [100002, 0], [200000, 100001], [0, 200000]],
        "due": [-299999, 1200002, 100001, 800002, 400001],
        "weight": [0, 3, 2, 0, 0],
        "setup": [
            [400001, 800001, 500000, 700000, 300001],
            [300002, 100000, 700000, 700000, 700001],
            [700000, 100002, 2, 700002, 200001],
            [700001, 300002, 800001, 900002, 900002],
            [400000, 100000, 100002, 800002, 900001],
        ],
        "initial_setup": [700000, 800000, 400000, 200000, 600001],
        "anticipatory": False,
    },
    "tardy_jobs": {
        "version": 1,
        "problem": "batch_machines",
        "processing": [
            [2100000000000, 1000000000001],
            [1600000000000, 200000000001],
            [2700000000000, 100000000000],
            [400000000000, 2100000000002],
        ],
        "size": [1, 400000000002, 100000000000, 100000000001],
        "capacity": [400000000002, 200000000002],
        "release": [1700000000002, 10100000000001, 1100000000000, 16500000000000],
        "due": [2300000000000, 10000000000002, 6400000000002, 16900000000000],
    },
}


@pytest.mark.parametrize("criterion", PRESOLVE_TRAPS)
def test_data_on_which_presolve_has_cut_off_the_optimum(criterion):
    problem = sw.from_dict(PRESOLVE_TRAPS[criterion])
    result = solve(problem, criterion)
    assert result.bound <= optimum(problem, criterion)[criterion] == result.value
