"""`solve` gives right answers, bounds and proofs on every shop and objective."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shopwright as sw
from tests.support import brute_force, shops, strategies
from tests.support.verdicts import assert_solved, may_stay_open

CRITERIA = [criterion.value for criterion in sw.Criterion][:7]
SOME_CRITERIA = st.lists(st.sampled_from(CRITERIA), min_size=2, max_size=3, unique=True)
OBJECTIVES = [
    *CRITERIA,
    "weighted:makespan=0.5,total_tardiness=0.25,total_earliness=0.25",
    "lex:tardy_jobs,max_earliness",
    "pareto:makespan,total_tardiness,total_earliness",
]


def prove(problem, objective):
    result = sw.solve(problem, objective, iterations=200_000, threads=1)
    assert (result.status, result.stop_reason) == ("optimal", "optimal")
    sw.check(problem, json.loads(json.dumps(result.to_dict())))
    return result


@pytest.mark.parametrize("kind", strategies.BY_KIND)
@settings(max_examples=34)
@given(data=st.data())
def test_proofs_agree_with_brute_force(kind, data):
    problem = data.draw(strategies.BY_KIND[kind](due=True, decimals=True))
    some = data.draw(SOME_CRITERIA)
    weighted = sw.Weighted(dict(zip(some, [0.3, 2, 1 / 3], strict=False)))
    if problem.traits.routed and may_stay_open(problem, "total_earliness"):
        for objective in [*CRITERIA, sw.Lex(some), sw.Pareto(some)]:
            assert_solved(problem, objective)
        return
    for objective in [*CRITERIA, sw.Lex(some), weighted]:
        result = prove(problem, objective)
        expected = brute_force.optimum(problem, objective)
        assert {name: result.objectives[name] for name in expected} == pytest.approx(expected)
        assert result.bounds == pytest.approx(expected)
    front = prove(problem, sw.Pareto(some)).front
    assert list(map(tuple, front.tolist())) == brute_force.front(problem, some)


@pytest.mark.parametrize("kind", shops.KINDS)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_objective_is_searched_on_every_shop(kind, objective):
    problem = shops.hard(kind)
    first = sw.solve(problem, objective, iterations=0)
    result = sw.solve(problem, objective, iterations=60, threads=2)
    sw.check(problem, result)
    assert result.bound <= result.value <= first.value
    assert len(result.solutions) == len(result.front)
    assert not sw.pareto.rank(result.front).any()
    assert len(np.unique(result.front, axis=0)) == len(result.front)


@pytest.mark.parametrize("kind", shops.KINDS)
@pytest.mark.parametrize("objective", ["total_tardiness", "total_earliness"])
def test_initial_is_never_lost(kind, objective):
    problem = shops.hard(kind)
    good = sw.solve(problem, objective, iterations=100, threads=1)
    for form in (good, good.best, good.schedule, good.to_dict(), [good.schedule, good.schedule]):
        assert sw.solve(problem, objective, iterations=0, initial=form).value <= good.value


def test_initial_may_be_an_order():
    problem = shops.hard("flow_shop")
    good = sw.solve(problem, iterations=50)
    order = sw.encode(problem, good).order
    for form in (order, order.tolist()):
        assert sw.solve(problem, iterations=0, initial=form).value == good.value


def test_initial_may_be_a_list_of_saved_solutions():
    shop, objective = sw.generate.flow_shop(12, 3), "pareto:makespan,total_tardiness"
    result = sw.solve(shop, objective, iterations=40)
    saved = result.to_dict()
    for initial in (saved["solutions"], [saved], [one["operations"] for one in saved["solutions"]]):
        again = sw.solve(shop, objective, iterations=0, initial=initial)
        assert again.front.tolist() == result.front.tolist()


def test_an_infeasible_initial_is_refused():
    problem = sw.SingleMachine(processing=[2, 3])
    overlapping = [{"job": job, "machine": 0, "start": 0, "end": 2 + job} for job in (0, 1)]
    with pytest.raises(sw.ScheduleError):
        sw.solve(problem, initial=overlapping)


def test_decimals_come_back_in_the_users_unit():
    problem = sw.SingleMachine(processing=[0.1 + 0.2, 1.25], weight=[0.5, 1])
    result = sw.solve(problem, "total_flow_time")
    assert result.objectives == {"total_flow_time": 1.7}
    assert [operation.end for operation in result.schedule] == [0.3, 1.55]


@pytest.mark.parametrize("kind", shops.KINDS)
def test_times_near_the_overflow_limit(kind):
    small = shops.hard(kind)
    factor = 2**61 // (small.n_jobs * (small.scaled.horizon + int(small.due.max())))
    fields = ("processing", "release", "due", "setup", "initial_setup")
    given = {key: getattr(small, key, None) for key in fields}
    changes = {key: times * factor for key, times in given.items() if times is not None}
    if small.traits.routed:
        changes["routes"] = [
            [[(k, time * factor) for k, time in step] for step in route] for route in small.routes
        ]
    problem = small.replace(**changes)
    for objective in OBJECTIVES:
        result = sw.solve(problem, objective, iterations=20, threads=2)
        sw.check(problem, result)
        assert result.bound <= result.value


def test_max_front_keeps_each_extreme():
    problem, objective = shops.hard("flow_shop"), OBJECTIVES[-1]
    whole = sw.solve(problem, objective, iterations=100, threads=1)
    capped = sw.solve(problem, objective, iterations=100, threads=1, max_front=5)
    assert len(whole.solutions) > len(capped.solutions) == 5
    assert (capped.front.min(axis=0) == whole.front.min(axis=0)).all()
    sw.check(problem, capped)


def test_history_only_improves():
    history = sw.solve(shops.hard("flow_shop"), iterations=200, threads=1).history
    assert history[-1].value < history[0].value
    for before, after in itertools.pairwise(history):
        assert after.value <= before.value
        assert after.bound >= before.bound


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objective": "total_tardiness"}, "needs due dates"),
        ({"objective": "makspan"}, "did you mean 'makespan'"),
        ({"method": "atuo"}, "did you mean 'auto'"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"time_limit": float("nan")}, "time_limit is nan"),
        ({"iterations": 1.5}, "iterations is 1.5"),
        ({"seed": -1}, "seed is -1"),
        ({"threads": 0}, "threads is 0"),
        ({"callback": 3}, "callback is 3"),
        ({"cancel": True}, "cancel is True"),
        ({"max_front": 0}, "max_front is 0"),
        ({"initial": [0, 0]}, "0 is repeated"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(sw.InputError, match=message):
        sw.solve(sw.SingleMachine(processing=[2, 3]), **arguments)
