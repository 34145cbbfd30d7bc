"""Dispatching rules."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Literal

from shopwright import _native
from shopwright.encodings._bridge import Encoded
from shopwright.errors import InputError
from shopwright.methods import _fields as fields
from shopwright.methods._request import Request
from shopwright.methods.auto import NativeRun
from shopwright.methods.base import Method, Run, Task
from shopwright.problems import Problem

RuleName = Literal["edd", "spt", "wspt", "lpt", "moore", "sst", "atcs", "ldd", "epdd", "lpdd"]

_WITHOUT_DUE_DATES = ("spt", "wspt", "lpt", "sst")
_QUADRATIC = ("sst", "atcs")
_MOST_JOBS_FOR_QUADRATIC_SEEDS = 5000
_SLICE = 0.005


@dataclass(frozen=True)
class Rule(Method):
    """Builds one schedule by a dispatching rule, whatever the objective; see docs/methods.md."""

    name: ClassVar[str] = "rule"

    rule: RuleName

    def __post_init__(self) -> None:
        fields.one_of("rule", self.rule, RuleName)

    @property
    def default_time_limit(self) -> None:
        return None

    def start(self, task: Task) -> Run:
        if obstacle := _obstacle(self.rule, task.problem):
            raise InputError(f"method {self.rule} {obstacle}")
        made = _dispatch(task, self.rule)
        request = Request.of(task)
        return NativeRun(_native.Trajectory.settled(request, made.orders[0], made.choices[0]), task)


def seed_schedules(task: Task, rules: Iterable[str]) -> list[Encoded]:
    """The schedules of those `rules` that suit the problem and are quick on it."""
    is_large = task.problem.n_jobs > _MOST_JOBS_FOR_QUADRATIC_SEEDS
    return [
        _dispatch(task, rule)
        for rule in rules
        if not (_obstacle(rule, task.problem) or (is_large and rule in _QUADRATIC))
    ]


def _obstacle(rule: str, problem: Problem) -> str | None:
    scaled = problem.scaled
    if scaled.due is None and rule not in _WITHOUT_DUE_DATES:
        return "needs due dates, and the problem has none; use spt, lpt or auto"
    if rule == "sst" and scaled.setup is None and scaled.initial_setup is None:
        return "needs setups, and the problem has none; use spt, lpt or auto"
    if rule == "moore" and not problem.traits.one_machine:
        return f"is for a single machine, not for {problem.kind}; use edd or auto"
    return None


def _dispatch(task: Task, rule: str) -> Encoded:
    """If time runs out, the jobs that are left follow by due date."""
    dispatcher = _native.Dispatcher(task.shop, rule)
    while not (dispatcher.advance(_SLICE) or task.seconds_left() <= 0 or task.cancelled()):
        pass
    return task.rows(dispatcher.solutions())
