"""Every bound, proof, front and `Infeasible` of `auto` under plant rules, against brute force."""

import pickle
from itertools import permutations
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shopwright as sw
from tests.support import plants
from tests.support.brute_force import ALL_CRITERIA, REGULAR, optimum
from tests.support.verdicts import assert_solved, assert_sound, outcome


@pytest.mark.parametrize("kind", plants.KINDS)
@settings(max_examples=10)
@given(data=st.data(), random=st.randoms(use_true_random=True))
def test_bounds_and_proofs_agree_with_brute_force(kind, data, random):
    problem, some = data.draw(plants.plants(kind)), random.sample(REGULAR, 2)
    # The first bounds, before an exact search replaces them.
    for objective in random.sample(REGULAR, 2):
        assert_sound(
            problem, outcome(problem, objective, iterations=random.randint(0, 1), threads=2)
        )
    early = [some[0], random.choice(["total_earliness", "max_earliness"])]
    summed = random.sample(early if problem.allow_idle else some, 2)
    weighted = sw.Weighted(dict(zip(summed, [0.3, 2], strict=True)))
    for objective in [
        *random.sample(ALL_CRITERIA, 2),
        random.choice([sw.Lex(summed), weighted]),
        random.choice([sw.Pareto(some), sw.Pareto(early)]),
    ]:
        assert_solved(problem, objective)


@pytest.mark.parametrize("kind", ["single_machine", "flow_shop"])
@pytest.mark.parametrize("seed", range(8))
def test_the_best_order_is_timed_at_the_optimum(kind, seed):
    rules = ["no_due", "earliness_weight", "buffers"]
    problem = sw.from_dict(plants.draw(Random(seed), kind, rules, always=["allow_idle"]))
    names = ["total_earliness", *Random(seed).sample([*REGULAR, "max_earliness"], 2)]
    values = sw.evaluate(problem, list(permutations(range(problem.n_jobs))), names)
    best = optimum(problem, sw.Weighted(dict.fromkeys(names, 1)))
    assert values.sum(axis=1).min() == best["weighted"]


def test_a_line_through_which_a_job_can_never_pass_is_refused():
    days = [{"mon": "6-14"}, {"tue": "6-14"}]
    clock = {"shifts": days, "start": "2025-03-17T00:00", "time_unit": "hour"}
    with pytest.raises(sw.InputError, match="job 0"):
        sw.solve(sw.FlowShop([[3, 4]], buffers="no_wait", **clock))


def test_a_setup_takes_the_crane_before_its_jobs_predecessor_has_begun():
    problem = sw.ParallelMachines(
        [[1, 1], [1, 1]],
        eligible=[[True, False], [False, True]],
        initial_setup=[1, 5],
        cranes=1,
        breaks=[[[0, 5]], [[5, 7]]],
        precedences=[[0, 1]],
    )
    assert assert_solved(problem, "makespan").value == 8


def test_jobs_without_length_give_no_false_proof():
    problem = sw.SingleMachine([0, 0], setup=[[0, 9], [0, 0]], precedences=[[0, 1]])
    assert outcome(problem, "makespan", iterations=50).bound == 0


def test_decimals_keep_their_unit_in_every_rule():
    problem = sw.SingleMachine(
        [0.4, 0.25], breaks=[[[0.3, 0.5]]], precedences=[[0, 1, 0.05]], latest_end=[None, 1]
    )
    assert assert_solved(problem, "makespan").misses == {1: 0.2}
    assert assert_solved(problem.replace(pausable=True), "makespan").value == 0.9


def test_infeasible_names_the_jobs_that_miss_and_pickles():
    problem = sw.SingleMachine([4, 3, 2], latest_end=[4, 5, None], job_names=["a", "b", "c"])
    with pytest.raises(sw.Infeasible, match=r"no schedule exists.*job 'b' by 2") as caught:
        sw.solve(problem)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.proved, error.jobs, error.misses) == (True, [1], {1: 2})
        assert [operation.job for operation in error.result.schedule] == [0, 1, 2]
        assert str(error) == str(caught.value)


def test_a_search_that_stops_early_claims_no_proof():
    problem = sw.SingleMachine([1, 9], latest_end=[None, 9])
    with pytest.raises(sw.Infeasible, match="no schedule was found") as caught:
        sw.solve(problem, method="spt")
    assert (caught.value.proved, caught.value.jobs) == (False, [1])


def test_a_mould_that_can_never_move_gives_no_schedule():
    problem = sw.ParallelMachines(
        [[1, 1], [1, 1]],
        eligible=[[False, True], [True, False]],
        family=[0, 0],
        copies=1,
        initial_family=[0, None],
        precedences=[[0, 1]],
    )
    assert isinstance(assert_solved(problem, "makespan"), sw.Infeasible)


@pytest.mark.parametrize("kind", plants.KINDS)
@settings(max_examples=2)
@given(data=st.data())
def test_results_pickle(kind, data):
    problem = data.draw(plants.plants(kind, plants.ALWAYS_FEASIBLE))
    result = sw.solve(problem, "pareto:makespan,total_tardiness", iterations=2, threads=1)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.to_dict(), copy.problem) == (result.to_dict(), problem)
