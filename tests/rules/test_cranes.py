"""Results with several cranes or tools are left-shifted, and come back whole as `initial`."""

import random

import numpy as np
import pytest

import shopwright as sw
from tests.support import plants

OBJECTIVES = ["total_earliness", "makespan", "weighted:total_earliness=1,total_tardiness=1"]
RULES = [(), ("breaks",), ("precedences",), ("copies",), ("breaks", "precedences", "copies")]


def draw(seed, kind, rules):
    rng = random.Random(seed)
    data = plants.draw(rng, kind, rules, (rng.choice([4, 5, 9, 14]), 4))
    if "setup" not in data:
        return draw(seed + 10**6, kind, rules)
    return sw.from_dict(data | {"cranes": rng.choice([1, 2, 2, 3])})


def solved(problem, seed):
    method = ["auto", "auto", "annealing", "genetic"][seed % 4]
    return sw.solve(problem, OBJECTIVES[seed % 3], method, iterations=1, seed=seed, threads=1)


def needless_waits(problem, rows):
    """The setups that begin later than machine and job allow, though a crane is idle just then."""
    data = problem.to_dict()
    setups = [row for row in rows if row.get("setup_end", 0) > row.get("setup_start", 0)]

    def available(row):
        ends = [it["end"] for it in rows if it["machine"] == row["machine"]]
        if "step" in row:
            ends += [it["end"] for it in rows if it["job"] == row["job"]]
            ends += [data["release"][row["job"]]] if "release" in data else []
        return max((end for end in ends if end <= row["setup_start"]), default=0)

    def busy(until):
        return sum(it["setup_start"] < until <= it["setup_end"] for it in setups)

    waiting = [row for row in setups if row["setup_start"] > available(row)]
    return [row for row in waiting if busy(row["setup_start"]) < data["cranes"]]


@pytest.mark.parametrize("kind", ["parallel_machines", "job_shop"])
def test_a_setup_waits_only_while_all_cranes_are_busy(kind):
    for seed in range(48):
        problem = draw(seed, kind, ())
        if kind == "job_shop":
            problem = problem.replace(anticipatory=False)
        assert not needless_waits(problem, solved(problem, seed).schedule.to_list()), seed


@pytest.mark.parametrize("kind", ["parallel_machines", "job_shop"])
@pytest.mark.parametrize("rules", RULES)
def test_a_result_in_any_row_order_comes_back_no_worse(kind, rules):
    for seed in [*range(12), 129]:
        problem = draw(seed, kind, rules)
        result = solved(problem, seed)
        rows = result.schedule.to_list()
        if any(row["start"] == row["end"] for row in rows):
            # Only their rows tell the order of a machine's instant operations at one moment.
            rows.sort(key=lambda row: row["machine"])
        else:
            random.Random(seed).shuffle(rows)
        again = sw.solve(problem, result.objective, iterations=0, initial=rows)
        assert again.value <= result.value, seed


def test_earliness_is_not_saved_by_leaving_a_crane_idle():
    """Job 1 would end on time if its setup waited for the crane of job 0."""
    problem = sw.ParallelMachines(
        [[1, 1, 1]] * 3,
        eligible=[[True, False, False], [False, True, False], [True, False, False]],
        setup=[[1] * 3] * 3,
        initial_setup=[2, 1, 9],
        due=[0, 4, 0],
        cranes=2,
    )
    result = sw.solve(problem, "total_earliness", iterations=100, threads=1)
    assert (result.status, result.value) == ("optimal", 2)


def test_earliness_that_needless_waits_had_saved_is_won_back():
    setup = np.random.default_rng(1).integers(1, 6, (5, 5))
    problem = sw.ParallelMachines(
        [[3] * 3] * 5, setup=setup, initial_setup=[2] * 5, due=[5, 9, 13, 20, 27], cranes=2
    )
    first = sw.solve(problem, "total_earliness", iterations=0)
    best = sw.solve(problem, "total_earliness", iterations=100, threads=1)
    times = ("setup_start", "setup_end", "start", "end")
    saved = [row | {key: row[key] + 10 for key in times} for row in first.schedule.to_list()]
    assert best.value <= sw.check(problem, saved)["total_earliness"] < first.value
    again = sw.solve(problem, "total_earliness", iterations=0, initial=saved)
    assert again.value <= sw.check(problem, saved)["total_earliness"]
