"""The genetic algorithm and NSGA-II, which differ only in who survives."""

import time
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from shopwright import _native
from shopwright.encodings._bridge import Encoded
from shopwright.errors import InputError
from shopwright.methods import _fields as fields
from shopwright.methods._request import Request, require_one_schedule
from shopwright.methods.base import Method, Run, State, Task
from shopwright.methods.rules import RuleName, seed_schedules
from shopwright.objectives import Pareto
from shopwright.problems._arguments import whole

CraneOrder = Literal["free", "first_free"]
Survival = Literal["best", "children"]
Crowding = Literal["plain", "dynamic"]


@dataclass(frozen=True, kw_only=True)
class _Evolution(Method):
    population: int = 100
    selection: fields.Selection = "tournament"
    tournament_size: int = 2
    crossover: fields.Crossover = "two_ends"
    crossover_rate: float = 0.5
    mutation: fields.Mutation = "mixed"
    mutation_rate: float = 0.9
    per_gene: bool = False
    distinct: bool = True
    crane_order: CraneOrder = "free"
    start_from: fields.StartFrom = "greedy"
    rules: tuple[RuleName, ...] = ("edd", "sst")
    iterations: int | None = None

    def __post_init__(self) -> None:
        whole("population", self.population, 2, fields.MOST_MEMBERS)
        fields.one_of("selection", self.selection, fields.Selection)
        whole("tournament_size", self.tournament_size, 1, 100)
        fields.one_of("crossover", self.crossover, fields.Crossover)
        fields.number("crossover_rate", self.crossover_rate, 0, 1)
        fields.one_of("mutation", self.mutation, fields.Mutation)
        fields.number("mutation_rate", self.mutation_rate, 0, 1)
        fields.flag("per_gene", self.per_gene)
        fields.flag("distinct", self.distinct)
        fields.one_of("crane_order", self.crane_order, CraneOrder)
        fields.one_of("start_from", self.start_from, fields.StartFrom)
        fields.optional_whole("iterations", self.iterations, 0)
        if not isinstance(self.rules, tuple | list):
            raise InputError(f"rules is {self.rules!r}, but must be a list of rule names")
        for rule in self.rules:
            fields.one_of("rule", rule, RuleName)
        object.__setattr__(self, "rules", tuple(self.rules))

    @property
    def default_time_limit(self) -> float | None:
        return super().default_time_limit if self.iterations is None else None

    def start(self, task: Task) -> Run:
        fields.require_room("population", self.population, task.shop.items)
        given = [task.initial, *seed_schedules(task, self.rules)]
        orders = np.concatenate([schedules.orders for schedules in given])
        choices = np.concatenate([schedules.choices for schedules in given])
        request = Request.of(task, self.iterations)._replace(initial=(orders, choices))
        return _Generations(_native.Population(request, self), request.limits[1], task)


class _Generations(Run):
    def __init__(self, population: _native.Population, limit: int | None, task: Task) -> None:
        self._population, self._limit, self._task = population, limit, task

    def advance(self, iterations: int | None, seconds: float) -> None:
        population, pause = self._population, time.perf_counter() + seconds
        step_end = None if iterations is None else self.state().iterations + iterations
        last = min((end for end in (step_end, self._limit) if end is not None), default=None)
        while True:
            population.select()
            if not population.breed(pause - time.perf_counter()):
                return  # the next call goes on with this generation
            generations, optimal = population.survive()
            if optimal or generations == last or time.perf_counter() >= pause:
                return

    def state(self) -> State:
        state = State(*self._population.state())
        return state._replace(finished=True) if state.iterations == self._limit else state

    def found(self) -> Encoded:
        return self._task.rows(self._population.solutions())

    def offer(self, schedules: Encoded) -> None:
        self._population.offer(schedules.orders, schedules.choices)


@dataclass(frozen=True, kw_only=True)
class Genetic(_Evolution):
    """A genetic algorithm for one best schedule. An iteration is a generation.

    Args:
        population: members, and children in each generation.
        selection: a "tournament" of `tournament_size` random members, or "roulette".
        crossover: applied to a pair of parents with the chance `crossover_rate`.
        mutation: applied to a child with the chance `mutation_rate`, or with that chance for each
            of its items if `per_gene`.
        distinct: of members that are equal on all criteria, only one survives.
        crane_order: "free" lets the order rank the setups; "first_free" serves the machine that is
            free first.
        start_from: "greedy" takes the shop's constructed schedule and dispatches random job
            orders; "random" draws orders and choices.
        rules: their schedules join the first generation, where the problem suits them.
        iterations: the run's own length, unless the call gives one.
        survival: the "best" of parents and children, or the "children" and the best parent.
    """

    name: ClassVar[str] = "genetic"

    survival: Survival = "best"

    def __post_init__(self) -> None:
        super().__post_init__()
        fields.one_of("survival", self.survival, Survival)

    def start(self, task: Task) -> Run:
        require_one_schedule(self.name, task)
        return super().start(task)


@dataclass(frozen=True, kw_only=True)
class Nsga2(_Evolution):
    """NSGA-II (Deb and others, 2002) for a front. An iteration is a generation.

    It has the fields of `Genetic` but `survival`, and these:

    Args:
        crowding: how the front that overflows is cut: "plain", or "dynamic" crowding distance.
        archive: answer with every non-dominated point seen, and not only the last generation's.
    """

    name: ClassVar[str] = "nsga2"

    crowding: Crowding = "plain"
    archive: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        fields.one_of("crowding", self.crowding, Crowding)
        fields.flag("archive", self.archive)

    def start(self, task: Task) -> Run:
        if not isinstance(task.objective, Pareto):
            raise InputError(
                f"method nsga2 finds the front of a pareto: objective, and cannot serve "
                f"{task.objective}; use genetic or auto for one schedule"
            )
        return super().start(task)
