"""What the workbook and the page say about a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from shopwright.formats.schedules.figures import Figures
from shopwright.problems import Problem
from shopwright.result import Solution


@dataclass(frozen=True)
class Report:
    """Solutions that were fitted to their problem, and what a result `stated` besides them."""

    problem: Problem
    solutions: Sequence[Solution]
    stated: Mapping[str, Any]

    @property
    def status(self) -> str | None:
        return self.stated.get("status")

    @property
    def bounds(self) -> Mapping[str, float]:
        """Bounds hold only among the schedules that meet every latest end."""
        return {} if self.status == "infeasible" else self.stated.get("bounds") or {}

    @cached_property
    def figures(self) -> list[Figures]:
        return [Figures(self.problem, solution.schedule) for solution in self.solutions]

    @cached_property
    def values(self) -> list[dict[str, float]]:
        """Each solution's criteria, those of the objective first."""
        return [
            {str(name): value for name, value in solution.objectives.items()} | figures.criteria()
            for solution, figures in zip(self.solutions, self.figures, strict=True)
        ]

    def facts(self) -> dict[str, Any]:
        """What was planned, and for which objective."""
        problem = self.problem
        facts = {
            "shop": problem.kind.replace("_", " "),
            "jobs": problem.n_jobs,
            "machines": problem.n_machines,
            "buffers": None
            if problem.buffers == "unlimited"
            else problem.buffers.replace("_", "-"),
            "objective": self.stated.get("objective"),
            "time unit": problem.shown_unit,
            "time 0": problem.start
            and f"{datetime.fromisoformat(problem.start):%a %Y-%m-%d %H:%M}",
        }
        return {name: fact for name, fact in facts.items() if fact is not None}
