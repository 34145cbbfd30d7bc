"""Names, presets, mappings and TOML files."""

import dataclasses
import pickle
from typing import get_args

import pytest
from hypothesis import given

import shopwright as sw
from shopwright.methods import Annealing, Genetic, IteratedGreedy, Nsga2, from_dict, resolve
from shopwright.methods.annealing import Neighbourhood
from shopwright.methods.presets import PRESETS
from tests.support import brute_force, shops, strategies


def test_every_name_is_a_frozen_method_that_pickles():
    assert {"auto", "nsga2", "milp", "moore", "atcs-u", "hga-4"} <= set(sw.methods.names())
    for name in sw.methods.names():
        method = resolve(name)
        assert {pickle.loads(pickle.dumps(method))} == {method}
        assert resolve(name.upper().replace("_", "-")) == method
        with pytest.raises(dataclasses.FrozenInstanceError):
            method.population = 3


@pytest.mark.parametrize("kind", shops.KINDS)
def test_every_preset_and_neighbourhood_runs_on_every_shop(kind):
    problem = shops.hard(kind)
    runs = [(method, 2) for method in PRESETS.values() if not isinstance(method, IteratedGreedy)]
    runs += [(Annealing(neighbourhood=name), 400) for name in get_args(Neighbourhood)]
    for method, iterations in [*runs, (PRESETS["parallel_greedy"], 1)]:
        form = "pareto" if isinstance(method, Nsga2) else "lex"
        objective = f"{form}:total_tardiness,total_earliness"
        result = sw.solve(problem, objective, method, iterations=iterations, threads=1)
        assert result.iterations == iterations
        sw.check(problem, result.best)


@pytest.mark.parametrize("neighbourhood", get_args(Neighbourhood))
def test_every_neighbourhood_copes_with_one_job(neighbourhood):
    problem = sw.ParallelMachines(processing=[[2, 3]], due=[9], initial_setup=[[4, 1]])
    method = Annealing(neighbourhood=neighbourhood, start_from="random")
    sw.check(problem, sw.solve(problem, "total_earliness", method, iterations=50))


def test_a_preset_has_its_own_length_until_the_call_gives_one():
    problem = sw.generate.parallel_machines(30)
    result = sw.solve(problem, method="crane_genetic", time_limit=600)
    assert (result.iterations, result.stop_reason) == (50, "completed")
    assert sw.solve(problem, method="crane_genetic", iterations=60).iterations == 60
    assert sw.solve(problem, method="single_annealing").iterations == 100 * 30**2


def test_the_crane_algorithm_answers_with_its_own_decoder():
    problem = sw.generate.parallel_machines(20, setup=(25, 50))
    result = sw.solve(problem, method="crane_genetic", iterations=5)
    order, machines = sw.encode(problem, result)
    served = sw.operators.serve_first_free(problem, sw.operators.Encodings([order], [machines]))
    assert sw.decode(problem, served.orders[0], served.choices[0]) == result.schedule


def test_parallel_greedy_matches_its_published_makespan():
    times = [
        [64, 66, 31, 85, 44],
        [7, 69, 68, 14, 18],
        [74, 70, 60, 1, 90],
        [54, 45, 98, 76, 13],
        [80, 45, 10, 15, 91],
    ]
    problem = sw.OpenShop(processing=times)
    best = min(sw.solve(problem, method="parallel_greedy", seed=seed).value for seed in range(5))
    assert 300 <= best <= 303


@given(strategies.parallel_machines(decimals=True))
def test_crane_bounds_are_valid(problem):
    as1, as2 = sw.methods.crane_bounds(problem)
    assert as2 <= as1 <= brute_force.optimum(problem, "makespan")["makespan"]


def test_crane_bounds_count_cheap_initial_setups_for_each_machine():
    # As printed, AS2 would be 60 here, and AS1 52.5; the optimum is 45.
    setup = [[0 if i == j else 20 for j in range(4)] for i in range(4)]
    problem = sw.ParallelMachines(processing=[[10, 10]] * 4, setup=setup, initial_setup=[5] * 4)
    assert sw.methods.crane_bounds(problem) == (45, 45)


def test_as1_sees_that_cheap_changeovers_cannot_all_be_used():
    setup = [[0, 1, 1], [9, 0, 9], [9, 9, 0]]
    problem = sw.ParallelMachines(processing=[[1]] * 3, setup=setup, initial_setup=[0, 9, 9])
    assert sw.methods.crane_bounds(problem) == (13, 5)


def test_a_toml_file_changes_a_preset(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('method = "hga-1"\npopulation = 20\nrules = ["spt", "edd"]\n')
    expected = dataclasses.replace(resolve("hga-1"), population=20, rules=("spt", "edd"))
    assert resolve(path) == resolve(str(path)) == expected
    assert sw.solve(shops.hard("flow_shop"), method=str(path), iterations=1).iterations == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [(None, "cannot be read"), ("method = ", "Invalid value"), ("a = 1", '"method" is missing')],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    path = tmp_path / "bad.toml"
    if text:
        path.write_text(text)
    with pytest.raises(sw.InputError, match=f"bad.toml: .*{message}"):
        resolve(path)


@pytest.mark.parametrize(
    ("method", "changes", "message"),
    [
        ("genetic", {"populaton": 9}, "did you mean 'population'"),
        ("genetc", {}, "did you mean 'genetic'"),
        ("auto", {"population": 9}, "has no settings"),
        ("genetic", {"population": 1}, "population is 1"),
        ("genetic", {"mutation_rate": 1.5}, "mutation_rate is 1.5"),
        ("genetic", {"crossover_rate": float("nan")}, "crossover_rate is nan"),
        ("genetic", {"rules": "edd"}, "must be a list"),
        ("nsga2", {"crowding": "dinamic"}, "did you mean 'dynamic'"),
        ("nsga2", {"archive": 1}, "true or false"),
        ("annealing", {"first_temperature": 1, "last_temperature": 2}, "above first"),
        ("annealing", {"iterations": 2.5}, "iterations is 2.5"),
        ("iterated_greedy", {"removed": 0}, "removed is 0"),
        ("parallel_greedy", {"subgroups": 11}, "more than the population"),
    ],
)
def test_bad_settings_are_named(method, changes, message):
    with pytest.raises(sw.InputError, match=message):
        from_dict({"method": method, **changes})


def test_an_odd_population_works():
    method = Genetic(population=3, survival="children", selection="roulette")
    assert sw.solve(shops.hard("batch_machines"), method=method, iterations=9).iterations == 9
