"""Every method, decoder and operator obeys the plant rules, as the checker sees them."""

from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shopwright as sw
from shopwright import operators as ops
from shopwright.methods import Annealing, Nsga2
from shopwright.methods._fields import Crossover, Mutation
from shopwright.methods.annealing import Neighbourhood
from shopwright.methods.presets import PRESETS
from shopwright.methods.rules import RuleName
from tests.support import brute_force, plants
from tests.support.brute_force import ALL_CRITERIA, REGULAR
from tests.support.verdicts import assert_sound, may_stay_open, misses, outcome

pytestmark = pytest.mark.parametrize("kind", plants.KINDS)
GENERAL = {"annealing": 100, "genetic": 2, "iterated_greedy": 3, "nsga2": 2}
# The other presets of the flow shop study differ from these in their numbers alone.
SOME_PRESETS = [name for name in PRESETS if not name.startswith("flow_") or name.endswith("25x10")]
SUM_OF_ALL = sw.Weighted(dict.fromkeys(ALL_CRITERIA, 1))


def objective_for(method, criteria):
    return (sw.Pareto if isinstance(sw.methods.resolve(method), Nsga2) else sw.Lex)(criteria)


def suitable_rules(problem):
    unsuitable = {
        "moore": problem.kind != "single_machine",
        "sst": problem.scaled.setup is None and problem.scaled.initial_setup is None,
    }
    return [rule for rule in get_args(RuleName) if not unsuitable.get(rule)]


@settings(max_examples=3)
@given(data=st.data(), criteria=st.permutations(ALL_CRITERIA))
def test_general_methods_and_rules_claim_nothing_false(kind, data, criteria):
    problem = data.draw(plants.plants(kind))
    for method, iterations in GENERAL.items():
        objective = objective_for(method, criteria[:2])
        assert_sound(problem, outcome(problem, objective, method, iterations=iterations))
    for rule in suitable_rules(problem):
        assert_sound(problem, outcome(problem, criteria[0], rule))


@settings(max_examples=2)
@given(data=st.data(), criteria=st.permutations(ALL_CRITERIA))
def test_every_method_gives_a_feasible_schedule(kind, data, criteria):
    problem = data.draw(plants.larger_plants(kind))
    runs = {"auto": 5, **GENERAL, **dict.fromkeys([*SOME_PRESETS, *suitable_rules(problem)], 1)}
    runs |= {Annealing(neighbourhood=name): 30 for name in get_args(Neighbourhood)}
    for method, iterations in runs.items():
        objective = objective_for(method, criteria[:2])
        sw.check(problem, sw.solve(problem, objective, method, iterations=iterations, threads=2))


@settings(max_examples=3)
@given(data=st.data(), seed=st.integers(0, 99))
def test_operators_evaluate_and_decode_agree_with_the_checker(kind, data, seed):
    problem = data.draw(plants.larger_plants(kind, (*plants.ALWAYS_FEASIBLE, "latest_end")))
    unlimited = problem.replace(latest_end=None)
    first, second = (ops.random_encodings(problem, 1, seed=seed + k) for k in (0, 1))
    made = [ops.cross(problem, first, second, name, seed=seed) for name in get_args(Crossover)]
    made += [ops.mutate(problem, first, name, seed=seed) for name in get_args(Mutation)]
    made += [first, ops.serve_first_free(problem, first), ops.Encodings(second.orders, None)]
    for encodings in made:
        orders, choices = encodings.orders, encodings.choices
        (values,) = sw.evaluate(problem, orders, [*ALL_CRITERIA, "overrun"], choices=choices)
        own = None if choices is None else choices[0]
        schedule = sw.decode(problem, orders[0], own, objective=SUM_OF_ALL)
        checked = sw.check(unlimited, schedule)
        overrun = sum(misses(problem, schedule).values())
        assert values.tolist() == [*(checked[name] for name in ALL_CRITERIA), overrun]


@settings(max_examples=5)
@given(data=st.data())
def test_no_feasible_schedule_is_lost_as_initial_or_by_encoding(kind, data):
    problem = data.draw(plants.plants(kind))
    if brute_force.least_miss(problem) != 0 or may_stay_open(problem, "makespan"):
        return
    by_values = brute_force.schedules(problem, REGULAR)
    for values in {min(by_values), data.draw(st.sampled_from(sorted(by_values)))}:
        operations = by_values[values]
        assert tuple(map(sw.check(problem, operations).get, REGULAR)) == values
        again = sw.check(problem, sw.decode(problem, *sw.encode(problem, operations)))
        assert [
            name for name, value in zip(REGULAR, values, strict=True) if again[name] > value
        ] == []
        result = sw.solve(problem, sw.Lex(REGULAR), iterations=0, initial=operations)
        assert tuple(map(result.objectives.get, REGULAR)) <= values


@settings(max_examples=2)
@given(data=st.data())
def test_a_search_can_be_stepped_and_offered_a_schedule(kind, data):
    problem = data.draw(plants.larger_plants(kind))
    arguments = {"iterations": 9, "seed": 3, "threads": 2}
    whole = sw.solve(problem, "total_flow_time", **arguments)
    search = sw.Search(problem, "total_flow_time", **arguments)
    while not search.finished:
        search.step(iterations=4)
        sw.check(problem, search.result())
    assert search.result().schedule == whole.schedule
    fresh = sw.Search(problem, "total_flow_time", "genetic")
    fresh.offer(whole)
    assert fresh.progress.value <= whole.value
    sw.check(problem, fresh.result())
