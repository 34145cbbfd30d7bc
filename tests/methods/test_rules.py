"""Dispatching rules against plain statements of them."""

import math

import numpy as np
import pytest
from hypothesis import given

import shopwright as sw
from tests.support import brute_force, shops, strategies

KEYS = {
    "edd": lambda p, d, w: d,
    "ldd": lambda p, d, w: -d,
    "spt": lambda p, d, w: p,
    "lpt": lambda p, d, w: -p,
    "wspt": lambda p, d, w: p / w,
    "epdd": lambda p, d, w: p + d,
    "lpdd": lambda p, d, w: -p - d,
}


def order_by(rule, problem):
    result = sw.solve(problem, "makespan", rule)
    assert result.stop_reason in ("completed", "optimal")
    return sw.encode(problem, result).order.tolist()


@pytest.mark.parametrize("rule", KEYS)
def test_sorting_rules(rule):
    problem = sw.generate.flow_shop(30, 3, processing=(1, 4)).replace(weight=[1, 2, 3] * 10)
    keys = KEYS[rule](problem.processing.sum(axis=1), problem.due, problem.weight)
    assert order_by(rule, problem) == np.argsort(keys, kind="stable").tolist()


def greedy_order(n, priority):
    order = []
    while len(order) < n:
        order.append(max((j for j in range(n) if j not in order), key=lambda j: priority(order, j)))
    return order


@pytest.mark.parametrize("slack", [1, 8])
def test_sst_u_and_atcs_u_sum_over_the_machines(slack):
    n, problem = 25, sw.generate.flow_shop(25, 4, seed=slack)
    first = np.random.default_rng(0).integers(10, 150, (n, 4))
    problem = problem.replace(due=problem.due * slack // 2, initial_setup=first)
    p, d, s = problem.processing.sum(axis=1), problem.due, problem.setup.sum(axis=0)

    def setup(order, job):
        return s[order[-1], job] if order else first[job].sum()

    assert order_by("sst-u", problem) == greedy_order(n, lambda order, job: -setup(order, job))
    mean_p, mean_s = p.mean(), s[~np.eye(n, dtype=bool)].mean()
    makespan = n * (mean_p + mean_s)
    spread = np.ptp(d) / makespan
    k1 = max(4.5 + spread if spread <= 0.5 else 6 - 2 * spread, 0.01)
    k2 = max((1 - d.mean() / makespan) / (2 * math.sqrt(mean_s / mean_p)), 0.01)

    def index(order, job):
        now = sum(p[j] + setup(order[:at], j) for at, j in enumerate(order))
        urgency = max(d[job] - p[job] - now, 0) / (k1 * mean_p)
        return -math.log(p[job]) - urgency - setup(order, job) / (k2 * mean_s)

    assert order_by("atcs-u", problem) == greedy_order(n, index)


def test_on_parallel_machines_the_first_free_picks_its_cheapest_setup():
    problem = sw.ParallelMachines(
        processing=[[5, 5]] * 4, family=[0, 1, 1, 0], setup=[[0, 9], [9, 0]], initial_setup=[1, 1]
    )
    assert sw.encode(problem, sw.solve(problem, method="sst")).choices.tolist() == [0, 1, 1, 0]


@given(strategies.single_machines(6, due=True))
def test_moore_gives_the_fewest_tardy_jobs(drawn):
    problem = sw.SingleMachine(processing=drawn.processing, due=drawn.due)
    result = sw.solve(problem, "tardy_jobs", "moore")
    assert result.objectives == brute_force.optimum(problem, "tardy_jobs")


@given(strategies.problems(due=True, decimals=True))
def test_rules_give_valid_schedules_on_every_shop(problem):
    has_setups = problem.scaled.setup is not None
    for rule in [*KEYS, "atcs"] + ["sst"] * has_setups:
        sw.check(problem, sw.solve(problem, "pareto:makespan,total_tardiness", rule))


def test_a_rule_is_its_own_answer_unless_it_is_given_a_better_one():
    problem = shops.hard("flow_shop")
    good, bad = (sw.solve(problem, "total_tardiness", rule) for rule in ("edd", "ldd"))
    assert good.value < bad.value
    assert sw.solve(problem, "total_tardiness", "ldd", initial=good).value == good.value


def test_a_slow_rule_keeps_the_time_limit():
    problem = sw.generate.single_machine(100_000)
    assert sw.solve(problem, "total_tardiness", "atcs", time_limit=0).stop_reason == "time_limit"


@pytest.mark.parametrize(
    ("rule", "cause"), [("edd", "due dates"), ("atcs", "due dates"), ("sst", "setups")]
)
def test_a_rule_names_what_it_lacks(rule, cause):
    with pytest.raises(sw.InputError, match=f"{rule} needs {cause}.*use spt"):
        sw.solve(sw.generate.open_shop(3), method=rule)


def test_moore_is_for_one_machine():
    with pytest.raises(sw.InputError, match=r"single machine.*use edd"):
        sw.solve(shops.hard("flow_shop"), "tardy_jobs", "moore")
