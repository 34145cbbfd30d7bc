"""What annealing, iterated greedy, the genetic algorithm and NSGA-II all owe their callers."""

import os
import signal
import sys
import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import shopwright as sw
from shopwright.methods import Annealing, Genetic, IteratedGreedy, Nsga2
from tests.support import brute_force, shops, strategies

FRONT = "pareto:total_flow_time,total_tardiness,total_earliness"
SUM = "weighted:total_flow_time=0.5,total_tardiness=0.25,total_earliness=0.25"
EFFORT = {"annealing": 3000, "iterated_greedy": 12, "genetic": 30, "nsga2": 30}
SCALAR = ["annealing", "iterated_greedy", "genetic"]
hard = cache(shops.hard)
each_method = pytest.mark.parametrize("name", EFFORT)


def goal(name):
    return FRONT if name == "nsga2" else SUM


def from_random(name):
    method = replace(sw.methods.resolve(name), start_from="random")
    return replace(method, rules=()) if isinstance(method, Genetic | Nsga2) else method


@given(
    strategies.problems(due=True, decimals=True),
    st.sampled_from(["makespan", "tardy_jobs", "lex:tardy_jobs,max_earliness", SUM]),
)
def test_nothing_false_is_claimed_on_tiny_instances(problem, objective):
    optimum = brute_force.optimum(problem, objective)
    first = next(iter(optimum))
    for name in SCALAR:
        result = sw.solve(problem, objective, from_random(name), iterations=20, threads=1)
        sw.check(problem, result)
        assert result.bounds[first] <= optimum[first] + 1e-9
        if result.status == "optimal":
            assert {key: result.objectives[key] for key in optimum} == pytest.approx(optimum)


@pytest.mark.parametrize("name", SCALAR)
@pytest.mark.parametrize("objective", [SUM, "lex:tardy_jobs,max_earliness"])
def test_small_instances_are_solved(name, objective):
    problems = [
        sw.generate.single_machine(6),
        sw.generate.flow_shop(6, 3),
        sw.generate.batch_machines(4, size=(10, 30)),
        shops.with_due_dates(sw.generate.parallel_machines(4)),
        shops.with_due_dates(sw.generate.open_shop(3, 2)),
        shops.with_due_dates(sw.generate.job_shop(2, 2, options=(1, 2))),
    ]
    for problem in problems:
        effort = 20 * EFFORT[name] if name == "iterated_greedy" else 5 * EFFORT[name]
        result = sw.solve(problem, objective, from_random(name), iterations=effort, threads=2)
        optimum = brute_force.optimum(problem, objective)
        assert {key: result.objectives[key] for key in optimum} == pytest.approx(optimum)


@given(strategies.problems(due=True))
def test_nsga2_returns_distinct_non_dominated_schedules(problem):
    result = sw.solve(problem, FRONT, "nsga2", iterations=5, threads=1)
    sw.check(problem, result)
    points = list(map(tuple, result.front.tolist()))
    assert points == sorted(set(points))
    assert not sw.pareto.rank(result.front).any()
    if result.status == "optimal":
        assert points == brute_force.front(problem, sw.parse_objective(FRONT).criteria)


def test_nsga2_finds_a_small_front():
    problem = sw.generate.flow_shop(5, 3)
    result = sw.solve(problem, FRONT, "nsga2", iterations=100)
    expected = brute_force.front(problem, sw.parse_objective(FRONT).criteria)
    assert list(map(tuple, result.front.tolist())) == expected


@each_method
@pytest.mark.parametrize("kind", shops.KINDS)
def test_it_improves_and_repeats_whatever_the_steps(kind, name):
    problem, method = hard(kind), from_random(name)
    arguments = {"iterations": EFFORT[name], "seed": 3, "threads": 2}
    result = sw.solve(problem, goal(name), method, **arguments)
    sw.check(problem, result)
    assert (result.iterations, result.stop_reason) == (EFFORT[name], "iterations")
    first = sw.solve(problem, goal(name), method, **arguments | {"iterations": 0})
    assert result.front[0].tolist() != first.front[0].tolist()
    assert sw.solve(problem, goal(name), method, **arguments).schedule == result.schedule
    search, step = sw.Search(problem, goal(name), method, **arguments), EFFORT[name] // 3
    assert search.step(iterations=step).iterations == step
    while not search.finished:
        search.step(iterations=1 + step // 2)
    assert search.progress.objectives == result.objectives
    other = sw.solve(problem, goal(name), method, **arguments | {"seed": 4})
    assert other.schedule != result.schedule


@pytest.mark.parametrize("name", ["genetic", "nsga2"])
def test_a_population_does_not_depend_on_threads(name):
    problem = sw.generate.flow_shop(100, 40)
    one, three = (sw.solve(problem, goal(name), name, iterations=5, threads=t) for t in (1, 3))
    assert np.array_equal(one.front, three.front)


@each_method
def test_initial_and_offered_schedules_are_kept_and_built_on(name):
    problem = hard("flow_shop")
    good = sw.solve(problem, "total_flow_time", "annealing", iterations=10_000, threads=1)
    objective = FRONT if name == "nsga2" else "total_flow_time"
    method, effort = from_random(name), EFFORT[name]
    alone = sw.solve(problem, objective, method, iterations=effort // 10, threads=1)
    assert alone.objectives["total_flow_time"] > good.value
    started = sw.solve(problem, objective, method, iterations=1, initial=good)
    assert started.objectives["total_flow_time"] <= good.value
    search = sw.Search(problem, objective, method, threads=1)
    search.step(iterations=1)
    search.offer(good)
    assert search.progress.objectives["total_flow_time"] == good.value
    for _ in range(200):
        if search.step(iterations=effort).objectives["total_flow_time"] < good.value:
            return
    pytest.fail("the offered schedule was never improved")


@each_method
def test_a_time_limit_ends_it_inside_an_iteration(name):
    problem = sw.generate.single_machine(20_000)
    method = {
        "annealing": Annealing(neighbourhood="best_swap_3n", start_from="random"),
        "iterated_greedy": IteratedGreedy(removed=500, trials=None),
        "genetic": Genetic(population=5000),
        "nsga2": Nsga2(population=5000),
    }[name]
    result = sw.solve(problem, goal(name), method, time_limit=0.1, threads=1)
    assert result.stop_reason == "time_limit"
    assert result.iterations < (60_000 if name == "annealing" else 1)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal to itself")
@each_method
def test_ctrl_c_gives_a_result_and_the_search_can_go_on(name):
    search = sw.Search(hard("flow_shop"), goal(name), name)
    timer = threading.Timer(0.02, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(sw.Interrupted) as caught:
        search.run(lambda _: timer.ident is None and timer.start())
    sw.check(hard("flow_shop"), caught.value.result)
    assert search.step(iterations=2).iterations == caught.value.result.iterations + 2


@each_method
def test_it_stops_when_it_meets_the_bound(name):
    problem = sw.SingleMachine(processing=[1] * 7, due=[7, 3, 1, 5, 2, 6, 4])
    objective = "pareto:makespan,total_tardiness" if name == "nsga2" else "total_tardiness"
    result = sw.solve(problem, objective, from_random(name), iterations=10**12)
    assert (result.status, result.objectives["total_tardiness"]) == ("optimal", 0)


@pytest.mark.parametrize("name", SCALAR)
def test_a_front_is_refused_with_a_method_that_serves_it(name):
    with pytest.raises(sw.InputError, match=f"{name} finds one schedule.*use nsga2"):
        sw.solve(hard("flow_shop"), FRONT, name)


def test_nsga2_refuses_one_schedule_with_a_method_that_serves_it():
    with pytest.raises(sw.InputError, match="use genetic"):
        sw.solve(hard("flow_shop"), "makespan", "nsga2")


@pytest.mark.parametrize(
    "method", [Nsga2(), Nsga2(crowding="dynamic", distinct=False, archive=False)]
)
def test_nsga2_copes_with_three_jobs_and_a_constant_objective(method):
    problem = sw.SingleMachine(processing=[1, 5, 9], due=[30, 20, 9])
    criteria = ["makespan", "total_flow_time", "total_earliness"]
    result = sw.solve(problem, "pareto:" + ",".join(criteria), method, iterations=20)
    assert list(map(tuple, result.front.tolist())) == brute_force.front(problem, criteria)


def test_the_archive_holds_what_the_population_cannot():
    method, problem = Nsga2(population=10), hard("flow_shop")
    everything, last = (
        sw.solve(problem, FRONT, replace(method, archive=archive), iterations=200).front
        for archive in (True, False)
    )
    assert len(last) <= 10 + len(method.rules) + 1 < len(everything)
    assert len(np.unique(everything, axis=0)) == len(everything)
    assert not sw.pareto.rank(np.vstack([everything, last]))[: len(everything)].any()


@pytest.mark.parametrize("method", [Genetic(population=100_000), IteratedGreedy(population=99_999)])
def test_a_population_too_large_for_memory_is_refused(method):
    with pytest.raises(sw.InputError, match=r"population is \d+, but .* at most 50000"):
        sw.solve(sw.generate.single_machine(2000), "total_tardiness", method)
