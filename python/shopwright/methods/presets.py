"""The methods of the five studies, as configurations. docs/papers.md gives the sources."""

from dataclasses import replace

from shopwright.methods._fields import Crossover, Selection
from shopwright.methods.annealing import Annealing
from shopwright.methods.base import Method
from shopwright.methods.evolution import Genetic, Nsga2
from shopwright.methods.iterated_greedy import IteratedGreedy
from shopwright.methods.rules import RuleName

_ROULETTE = 0

# The flow shop study's Table 3: population, generations, mutation rate, crossover rate,
# tournament size and crossover. Every row mutates by insertion.
_Row = tuple[int, int, float, float, int, Crossover]
_FLOW_GENETIC: dict[str, _Row] = {
    "25x10": (50, 1000, 0.01, 0.1, 2, "pmx"),
    "25x30": (50, 1000, 0.01, 0.01, 3, "one_point"),
    "25x50": (50, 1000, 0.01, 0.01, 2, "pmx"),
    "75x10": (50, 1000, 0.01, 0.01, 3, "pmx"),
    "75x30": (50, 1000, 0.01, 0.01, 3, "pmx"),
    "75x50": (50, 1000, 0.001, 0.01, 3, "pmx"),
    "200x10": (50, 1000, 0.001, 0.01, 3, "pmx"),
    "200x30": (50, 1000, 0.001, 0.01, 3, "pmx"),
    "200x50": (100, 1000, 0.001, 0.01, 3, "pmx"),
}
_FLOW_NSGA2: dict[str, _Row] = {
    "25x10": (50, 500, 0.001, 0.1, _ROULETTE, "two_point"),
    "25x30": (50, 500, 0.001, 0.1, _ROULETTE, "one_point"),
    "25x50": (50, 1000, 0.001, 0.1, 3, "one_point"),
    "75x10": (50, 500, 0.001, 0.1, _ROULETTE, "pmx"),
    "75x30": (50, 1000, 0.001, 0.1, 2, "pmx"),
    "75x50": (50, 500, 0.001, 0.1, 3, "pmx"),
    "200x10": (100, 1000, 0.001, 0.1, _ROULETTE, "one_point"),
    "200x30": (50, 500, 0.001, 0.1, _ROULETTE, "two_point"),
    "200x50": (50, 500, 0.001, 0.1, 3, "two_point"),
}
_HGA_RULES: tuple[RuleName, ...] = ("edd", "ldd", "epdd", "lpdd")


def _from_table(base: Genetic | Nsga2, row: _Row) -> Genetic | Nsga2:
    population, generations, mutation_rate, crossover_rate, entrants, crossover = row
    selection: Selection = "roulette" if entrants == _ROULETTE else "tournament"
    return replace(
        base,
        population=population,
        iterations=generations,
        selection=selection,
        tournament_size=entrants or base.tournament_size,
        crossover=crossover,
        crossover_rate=crossover_rate,
        mutation="insertion",
        mutation_rate=mutation_rate,
        per_gene=True,
    )


_genetic = Genetic(start_from="random", rules=(), distinct=False, survival="children")
_nsga2 = Nsga2(
    start_from="random",
    rules=("edd", "sst", "atcs"),
    distinct=False,
    crowding="dynamic",
    archive=False,
)
_hga = replace(_from_table(_genetic, (50, 1000, 0.01, 0.1, 2, "two_point")), mutation="swap")
_annealing = Annealing(
    neighbourhood="swap",
    cooling="lundy_mees",
    acceptance="relative",
    first_temperature="mean_processing",
    last_temperature=0.001,
    start_from="random",
    chains=1,
    iterations="published",
)

PRESETS: dict[str, Method] = {
    "crane_genetic": replace(
        _genetic,
        population=200,
        iterations=50,
        crossover="machine_heads",
        crossover_rate=0.9,
        mutation="rebalance",
        mutation_rate=0.3,
        crane_order="first_free",
    ),
    "single_annealing": _annealing,
    "random_search": replace(_annealing, neighbourhood="random"),
    **{f"flow_genetic_{size}": _from_table(_genetic, row) for size, row in _FLOW_GENETIC.items()},
    **{f"flow_nsga2_{size}": _from_table(_nsga2, row) for size, row in _FLOW_NSGA2.items()},
    **{f"hga-{at}": replace(_hga, rules=(rule,)) for at, rule in enumerate(_HGA_RULES, 1)},
    "parallel_greedy": IteratedGreedy(
        removed=10,
        trials=None,
        temperature=0,
        population=10,
        subgroups=2,
        start_from="random",
        iterations=100,
    ),
}
