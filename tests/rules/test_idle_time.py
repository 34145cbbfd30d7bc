"""Worked examples of waiting. The tests across all shops hold it against brute force."""

import pytest

import shopwright as sw

ON_TIME = "weighted:total_earliness=1,total_tardiness=1"


def rows(*spans):
    return [{"job": job, "machine": 0, "start": a, "end": b} for job, (a, b) in enumerate(spans)]


def ends(schedule):
    return [operation.end for operation in sorted(schedule)]


@pytest.mark.parametrize("method", ["auto", "annealing", "genetic", "iterated_greedy", "edd"])
def test_two_jobs_end_at_their_due_dates(method):
    shop = sw.SingleMachine([2, 3], due=[10, 20], allow_idle=True)
    result = sw.solve(shop, ON_TIME, method, iterations=5)
    assert (result.status, result.value, ends(result.schedule)) == ("optimal", 0, [10, 20])


def test_an_order_is_timed_for_the_objective_that_is_asked():
    shop = sw.SingleMachine([2, 3], due=[10, 10], allow_idle=True)
    for objective, expected in [
        ("lex:total_earliness,total_tardiness", [10, 13]),
        ("lex:total_tardiness,total_earliness", [7, 10]),
        ("lex:tardy_jobs,max_earliness", [7, 10]),
        ("weighted:tardy_jobs=2,total_earliness=1", [10, 13]),
        ("weighted:tardy_jobs=4,total_earliness=1", [7, 10]),
        ("makespan", [2, 5]),
    ]:
        schedule, goal = sw.decode(shop, [0, 1], objective=objective), sw.parse_objective(objective)
        assert ends(schedule) == expected, objective
        values = sw.check(shop, schedule)
        assert sw.evaluate(shop, [[0, 1]], goal).tolist() == [[values[c] for c in goal.criteria]]


def test_a_job_takes_the_nearer_side_of_a_break():
    for due, end in [(12, 10), (22, 24)]:
        shop = sw.SingleMachine([4], due=[due], breaks=[[[10, 20]]], allow_idle=True)
        assert ends(sw.decode(shop, [0], objective=ON_TIME)) == [end]


def test_a_front_keeps_a_given_timing_that_no_weighting_finds():
    shop = sw.SingleMachine([2], due=[10], allow_idle=True)
    result = sw.solve(shop, "pareto:makespan,total_earliness", iterations=20, initial=rows((3, 5)))
    assert result.front.tolist() == [[2, 8], [5, 5], [10, 0]]
    assert [ends(solution.schedule) for solution in result.solutions] == [[2], [5], [10]]


def test_a_job_that_has_begun_may_still_wait_before_its_last_step():
    line = sw.FlowShop([[2, 3]], due=[20], allow_idle=True)
    result = sw.solve(line, ON_TIME, keep=sw.decode(line, [0]), now=1, iterations=5)
    assert [(operation.start, operation.end) for operation in result.schedule] == [(0, 2), (17, 20)]
