"""Which solution of a front a command shows and draws."""

import math
from dataclasses import dataclass
from typing import Self

from shopwright.cli.arguments import numbers_by_name
from shopwright.errors import InputError, unknown_name
from shopwright.objectives import Objective, Pareto
from shopwright.result import Result, Solution


@dataclass(frozen=True)
class Choice:
    """The options `--weights` and `--limits`. With neither, the knee is chosen."""

    weights: dict[str, float] | None
    limits: dict[str, float] | None

    @classmethod
    def parse(cls, objective: Objective, weights: str | None, limits: str | None) -> Self:
        """Read the options, and refuse before the search what could not work after it."""
        choice = cls(_terms("--weights", weights, objective), _terms("--limits", limits, objective))
        if choice.weights and (
            min(choice.weights.values()) < 0 or not any(choice.weights.values())
        ):
            raise InputError("--weights: none may be negative, and one must be above 0")
        return choice

    @property
    def name(self) -> str:
        return "chosen" if self.weights or self.limits else "knee"

    def pick(self, result: Result) -> tuple[Solution | None, str | None]:
        """The chosen solution, or else why there is none."""
        if not isinstance(result.objective, Pareto):
            return result.best, None
        try:
            return result.choose(weights=self.weights, limits=self.limits), None
        except InputError as error:
            return None, str(error)


def _terms(option: str, text: str | None, objective: Objective) -> dict[str, float] | None:
    if text is None:
        return None
    if not isinstance(objective, Pareto):
        raise InputError(f"{option} chooses from a front, so it needs a pareto: objective")
    terms = numbers_by_name(option, text)
    for name, value in terms.items():
        if name not in objective.criteria:
            raise unknown_name(f"criterion in {option}:", name, objective.criteria)
        if not abs(value) < math.inf:
            raise InputError(f"{option}: {name} is {value}, but must be a finite number")
    return terms
