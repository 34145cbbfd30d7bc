"""With `keep` and `now`, what has begun stays, and the rest is planned as well as it can be."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shopwright as sw
from tests.support import brute_force, plants
from tests.support.brute_force import REGULAR, Replanned
from tests.support.verdicts import assert_kept, assert_solved

pytestmark = pytest.mark.filterwarnings("error::shopwright.InputWarning")


def spans(result):
    return {operation.job: (operation.start, operation.end) for operation in result.schedule}


@pytest.mark.parametrize("kind", plants.KINDS)
@settings(max_examples=7)
@given(data=st.data(), random=st.randoms(use_true_random=True))
def test_the_rest_is_optimal_among_the_continuations(kind, data, random):
    problem = data.draw(plants.plants(kind))
    plans = list(brute_force.schedules(problem.replace(latest_end=None)).values())
    if not plans:
        return
    keep, some = random.choice(plans), random.sample(REGULAR, 2)
    now = random.choice(keep)["start"] + random.randint(0, 1)
    ranked = ["total_earliness", some[0]] if problem.allow_idle else some
    for objective in (sw.Lex(ranked), sw.Pareto(some)):
        assert_solved(Replanned(problem, keep, now), objective)


@pytest.mark.parametrize("kind", plants.KINDS)
@settings(max_examples=2)
@given(data=st.data())
def test_every_method_leaves_what_has_begun(kind, data):
    problem = data.draw(plants.larger_plants(kind))
    old = sw.solve(problem, "makespan", "lpt")
    keep, now = old.schedule.to_list(), old.value // 3
    for method in ("auto", "annealing", "genetic", "iterated_greedy", "nsga2", "edd", "atcs"):
        objective = "pareto:makespan,total_earliness" if method == "nsga2" else "total_tardiness"
        result = sw.solve(problem, objective, method, iterations=3, threads=2, keep=old, now=now)
        sw.check(problem, result)
        assert_kept(result, keep, now)


def test_a_rush_order_goes_first_after_the_running_job(tmp_path):
    old = sw.solve(sw.SingleMachine([4, 6, 8], job_names=["a", "b", "c"]), "total_flow_time")
    sw.write_schedule(old.problem, old, tmp_path / "plan.json")
    sw.write_schedule(old.problem, old, tmp_path / "plan.csv")
    problem = sw.SingleMachine([1, 8, 6, 4], job_names=["rush", "c", "b", "a"])
    as_json = json.loads(json.dumps(old.to_dict()))
    for keep in (old, old.best, old.schedule, as_json, *tmp_path.iterdir()):
        result = sw.solve(problem, "total_flow_time", keep=keep, now=5)
        assert spans(result) == {3: (0, 4), 2: (4, 10), 0: (10, 11), 1: (11, 19)}


def test_without_names_jobs_match_by_number():
    old = sw.solve(sw.SingleMachine([4, 6]), "total_flow_time")
    result = sw.solve(sw.SingleMachine([4, 6, 1]), "total_flow_time", keep=old, now=4)
    assert spans(result) == {0: (0, 4), 2: (4, 5), 1: (5, 11)}


def test_a_running_setup_keeps_its_crane():
    problem = sw.ParallelMachines([[5, 50], [50, 1]], initial_setup=[9, 2], cranes=1)
    keep = [{"job": 0, "machine": 0, "setup_start": 0, "start": 9, "end": 14, "crane": 0}]
    assert spans(sw.solve(problem, keep=keep, now=1)) == {0: (9, 14), 1: (11, 12)}


def test_a_mould_stays_on_its_machine_and_needs_no_new_setup():
    problem = sw.ParallelMachines([[5, 5], [5, 1]], family=[0, 0], initial_setup=[6], copies=1)
    keep = [{"job": 0, "machine": 0, "setup_start": 0, "start": 6, "end": 11}]
    assert spans(sw.solve(problem, keep=keep, now=7)) == {0: (6, 11), 1: (11, 16)}


def test_no_job_joins_a_batch_that_has_begun():
    problem = sw.BatchMachines([[5], [5]], size=[1, 1], capacity=[2])
    keep = [{"job": 0, "machine": 0, "start": 0, "end": 5, "batch": 0}]
    assert spans(sw.solve(problem, keep=keep, now=1)) == {0: (0, 5), 1: (5, 10)}


def test_a_breakdown_pauses_the_running_job_or_has_it_planned_again():
    old = sw.solve(sw.SingleMachine([2, 6, 7]), "total_flow_time")
    broken = old.problem.replace(breaks=[[[5, 9]]])
    paused = sw.solve(broken.replace(pausable=True), "total_flow_time", keep=old, now=5)
    assert spans(paused) == {0: (0, 2), 1: (2, 12), 2: (12, 19)}
    with pytest.warns(sw.InputWarning, match="job 1 on machine 0 planned again"):
        again = sw.solve(broken, "total_flow_time", keep=old, now=5)
    assert spans(again) == {0: (0, 2), 1: (9, 15), 2: (15, 22)}


def test_now_may_be_a_date():
    problem = sw.SingleMachine([2, 3], time_unit="hour", start="2025-03-03T06:00")
    old = sw.solve(problem, "total_flow_time")
    assert spans(sw.solve(problem, keep=old, now="2025-03-03T07:00")) == spans(old)
    assert sw.solve(problem, now="2025-03-03T10:00").value == 9
    assert sw.solve(problem, now=np.datetime64("2025-03-03T10:00")).value == 9
    zoned = problem.replace(start="2025-03-03T06:00+03:00")
    assert sw.solve(zoned, now="2025-03-03T10:00").value == 9
    with pytest.raises(sw.InputError, match="before time 0"):
        sw.solve(problem, now="2025-03-03T05:00")


@pytest.mark.parametrize(
    ("processing", "now", "message"),
    [
        ([2, 3], None, "keep needs now"),
        ([2, 3], -1, "now is -1"),
        ([1, 3], 1, "job 0 on machine 0"),
    ],
)
def test_bad_input_is_named(processing, now, message):
    old = sw.solve(sw.SingleMachine([2, 3]), "total_flow_time")
    with pytest.raises(sw.InputError, match=message):
        sw.solve(sw.SingleMachine(processing), keep=old, now=now)


def test_kept_work_takes_the_copy_that_an_idle_machine_held():
    problem = sw.ParallelMachines(
        [[8, 4, 9], [9, 9, 1], [7, 8, 8]],
        release=[8, 8, 27],
        family=[0, 0, 0],
        setup=[[3]],
        initial_setup=[[3, 7, 5]],
        copies=2,
        initial_family=[0, None, 0],
        precedences=[[1, 2], [0, 2]],
        breaks=[[[11, 22]]] * 3,
        pausable=True,
    )
    keep = [
        {"job": 1, "machine": 0, "setup_start": 7, "start": 10, "end": 30},
        {"job": 2, "machine": 1, "setup_start": 0, "start": 41, "end": 49},
    ]
    assert spans(assert_solved(Replanned(problem, keep, 23), "makespan"))[0] == (33, 41)


def test_a_step_that_is_set_up_ahead_of_its_job_keeps_its_start():
    routes = [[[[0, 4]], [[1, 2]]], [[[0, 3]]]]
    shop = sw.JobShop(routes, initial_setup=[[0, 5], [0, 0]], release=[2, 2], anticipatory=True)
    plan = sw.decode(shop, [0, 1, 2])
    urgent = shop.replace(weight=[1, 100])
    assert sw.solve(urgent, "total_flow_time", iterations=20).value == 309
    result = sw.solve(urgent, "total_flow_time", keep=plan, now=1, iterations=20)
    assert (result.status, result.schedule) == ("optimal", plan)
