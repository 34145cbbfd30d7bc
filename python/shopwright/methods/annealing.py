"""Simulated annealing."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, Literal

from shopwright import _native
from shopwright.errors import InputError
from shopwright.methods import _fields as fields
from shopwright.methods._request import Request, require_one_schedule
from shopwright.methods.auto import NativeRun
from shopwright.methods.base import Method, Run, Task
from shopwright.problems._arguments import MAX_THREADS

Neighbourhood = Literal[
    "mixed",
    "swap",
    "insertion",
    "greedy_swap",
    "greedy_insertion",
    "perturbation",
    "best_swap_n",
    "best_swap_2n",
    "best_swap_3n",
    "best_insertion_n",
    "best_insertion_2n",
    "best_insertion_3n",
    "random",
]
Cooling = Literal["geometric", "lundy_mees"]
Acceptance = Literal["absolute", "relative"]


@dataclass(frozen=True, kw_only=True)
class Annealing(Method):
    """Simulated annealing, cooled over the limits. An iteration is a schedule in each chain.

    Args:
        neighbourhood: the candidates of one step; see docs/methods.md.
        cooling: how the temperature falls from the first to the last.
        acceptance: "absolute" weighs a rise in the objective's unit, and anneals the criteria of a
            `lex:` objective in turn. "relative" sums each worsened criterion's rise over its
            current value, and always takes a step that improves the first.
        first_temperature: by default measured on a sample of steps. "mean_processing" is the mean
            processing time.
        last_temperature: by default 3% of the first.
        start_from: "greedy" for the shop's constructed schedule, or "random".
        chains: independent runs side by side; by default one for each thread.
        iterations: the run's own length, unless the call gives one. "published" is 100 n^2 for up
            to 100 jobs, and 50 n^2 above.
    """

    name: ClassVar[str] = "annealing"

    neighbourhood: Neighbourhood = "mixed"
    cooling: Cooling = "geometric"
    acceptance: Acceptance = "absolute"
    first_temperature: float | Literal["mean_processing"] | None = None
    last_temperature: float | None = None
    start_from: fields.StartFrom = "greedy"
    chains: int | None = None
    iterations: int | Literal["published"] | None = None

    def __post_init__(self) -> None:
        fields.one_of("neighbourhood", self.neighbourhood, Neighbourhood)
        fields.one_of("cooling", self.cooling, Cooling)
        fields.one_of("acceptance", self.acceptance, Acceptance)
        fields.one_of("start_from", self.start_from, fields.StartFrom)
        fields.optional_whole("chains", self.chains, 1, MAX_THREADS)
        if isinstance(self.iterations, str):
            fields.one_of("iterations", self.iterations, Literal["published"])
        else:
            fields.optional_whole("iterations", self.iterations, 0)
        first, last = self.first_temperature, self.last_temperature
        if last is not None:
            fields.number("last_temperature", last)
        if isinstance(first, str):
            fields.one_of("first_temperature", first, Literal["mean_processing"])
        elif first is not None:
            fields.number("first_temperature", first)
            if last is not None and last > first:
                raise InputError(f"last_temperature is {last}, above first_temperature ({first})")

    @property
    def default_time_limit(self) -> float | None:
        return super().default_time_limit if self.iterations is None else None

    def start(self, task: Task) -> Run:
        require_one_schedule(self.name, task)
        fields.require_room("chains", self.chains or task.threads, task.shop.items)
        plan, scaled, n = self, task.problem.scaled, task.problem.n_jobs
        if self.first_temperature == "mean_processing":
            times = scaled.processing if scaled.routes is None else scaled.routes.time
            mean = float(times.mean()) / scaled.time_scale
            plan = replace(self, first_temperature=max(mean, self.last_temperature or 0))
        published = (100 if n <= 100 else 50) * n * n
        length = published if self.iterations == "published" else self.iterations
        units = [float(min(level.unit, Fraction(2**1000))) for level in task.levels]
        return NativeRun(_native.Trajectory.annealing(Request.of(task, length), plan, units), task)
