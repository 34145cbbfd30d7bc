"""The eight criteria and the four forms of objective."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from numbers import Real
from typing import Any, ClassVar, NoReturn

from shopwright.errors import InputError, unknown_name
from shopwright.problems import Problem


class Criterion(StrEnum):
    """Something to minimise. Totals over jobs, and `tardy_jobs`, count each job by its weight."""

    MAKESPAN = "makespan"
    TOTAL_FLOW_TIME = "total_flow_time"
    TOTAL_TARDINESS = "total_tardiness"
    TOTAL_EARLINESS = "total_earliness"
    TARDY_JOBS = "tardy_jobs"
    MAX_TARDINESS = "max_tardiness"
    MAX_EARLINESS = "max_earliness"
    TOTAL_SETUP_TIME = "total_setup_time"

    @property
    def needs_due(self) -> bool:
        return self not in (
            Criterion.MAKESPAN,
            Criterion.TOTAL_FLOW_TIME,
            Criterion.TOTAL_SETUP_TIME,
        )

    @classmethod
    def _missing_(cls, value: object) -> NoReturn:
        raise unknown_name("criterion", value, cls)


EARLINESS = frozenset({Criterion.TOTAL_EARLINESS, Criterion.MAX_EARLINESS})


@dataclass(frozen=True, init=False, repr=False)
class Objective:
    """The base of `Single`, `Weighted`, `Lex` and `Pareto`. `str()` gives the text form."""

    criteria: tuple[Criterion, ...]
    _prefix: ClassVar[str]

    def __init__(self, *criteria: str | Iterable[str]) -> None:
        if type(self) is Objective:
            raise TypeError("Objective is only a base class; use Single, Weighted, Lex or Pareto")
        names: list[Any] = []
        for entry in criteria:
            names += [entry] if isinstance(entry, str) or not isinstance(entry, Iterable) else entry
        parsed = tuple(Criterion(name) for name in names)
        if not parsed:
            raise InputError("the objective names no criterion")
        for criterion in parsed:
            if parsed.count(criterion) > 1:
                raise InputError(f"the objective repeats the criterion {criterion}")
        object.__setattr__(self, "criteria", parsed)

    def validate(self, problem: Problem) -> None:
        """Raise InputError if `problem` lacks data that a criterion needs."""
        for criterion in self.criteria:
            if criterion.needs_due and problem.due is None:
                raise InputError(f"{criterion} needs due dates, but the problem has no 'due'")

    def __str__(self) -> str:
        return self._prefix + ",".join(self.criteria)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(repr(c.value) for c in self.criteria)})"


class Single(Objective):
    """Minimise one criterion: `Single("makespan")`."""

    _prefix = ""

    def __init__(self, criterion: str) -> None:
        super().__init__([criterion])

    @property
    def criterion(self) -> Criterion:
        return self.criteria[0]


class Lex(Objective):
    """Minimise each criterion among the best on those before it: `Lex("tardy_jobs", ...)`."""

    _prefix = "lex:"


class Pareto(Objective):
    """Find the non-dominated trade-offs: `Pareto("makespan", "total_tardiness")`."""

    _prefix = "pareto:"

    def __init__(self, *criteria: str | Iterable[str]) -> None:
        super().__init__(*criteria)
        if len(self.criteria) < 2:
            raise InputError(
                f"a pareto objective needs two or more criteria; for one, use '{self.criteria[0]}'"
            )


@dataclass(frozen=True, init=False, repr=False)
class Weighted(Objective):
    """Minimise a weighted sum: `Weighted({"makespan": 0.5, "total_tardiness": 0.5})`.

    `weights` is aligned with `criteria`.
    """

    weights: tuple[float, ...]
    _prefix = "weighted:"

    def __init__(self, weights: Mapping[str, float] | Mapping[Criterion, float]) -> None:
        if not isinstance(weights, Mapping):
            raise InputError(f"weights must map each criterion to a number, not be {weights!r}")
        super().__init__(weights)
        values = tuple(_weight(name, value) for name, value in weights.items())
        if not any(values):
            raise InputError("the objective's weights are all zero")
        object.__setattr__(self, "weights", values)

    def __str__(self) -> str:
        terms = zip(self.criteria, self.weights, strict=True)
        return self._prefix + ",".join(f"{c}={repr(w).removesuffix('.0')}" for c, w in terms)

    def __repr__(self) -> str:
        return f"Weighted({dict(zip(map(str, self.criteria), self.weights, strict=True))})"


def parse_objective(objective: str | Objective) -> Objective:
    """Read `makespan`, `weighted:a=0.5,b=0.5`, `lex:a,b` or `pareto:a,b`."""
    if isinstance(objective, Objective):
        return objective
    if not isinstance(objective, str):
        raise InputError(f"the objective must be text or an Objective, not {objective!r}")
    form, colon, rest = (part.strip() for part in objective.partition(":"))
    if not colon:
        if "," in form or "=" in form:
            raise InputError(
                f"the objective {objective!r} needs a form in front: weighted:, lex: or pareto:"
            )
        return Single(form)
    terms = [term.strip() for term in rest.split(",")] if rest else []
    if form == "lex":
        return Lex(terms)
    if form == "pareto":
        return Pareto(terms)
    if form == "weighted":
        pairs = [_parse_term(term) for term in terms]
        Lex(name for name, _ in pairs)  # refuses repeats, which a dict would swallow
        return Weighted(dict(pairs))
    raise unknown_name("form of objective", form, ("weighted", "lex", "pareto"))


def _parse_term(term: str) -> tuple[Criterion, float]:
    name, _, text = (part.strip() for part in term.partition("="))
    criterion = Criterion(name)
    numerator, slash, denominator = text.partition("/")
    try:
        return criterion, float(numerator) / (float(denominator) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"the weight of {name} is {text!r}, but must be a number, as in {name}=0.5"
        ) from None


def _weight(name: str, value: Any) -> float:
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        try:
            weight = float(value)
        except OverflowError:
            weight = math.inf
        if 0 <= weight < math.inf:
            return abs(weight)
    raise InputError(f"the weight of {name} is {value!r}, but must be a finite number from 0")
