"""What a model takes for its jobs: a job shop's operations, and on other shops the jobs."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from shopwright.milp.linear import Ints
from shopwright.problems import Problem, Scaled
from shopwright.schedule import Ticks


class Tasks:
    """A job shop is parallel machines on which operations are jobs, chained by precedences.

    Formulations, rules and timing see only this view. Criteria see the problem's own jobs.
    """

    def __init__(self, problem: Problem) -> None:
        self._own, self._routes = problem.scaled, problem.scaled.routes
        self.traits, self.n_machines = problem.traits, problem.n_machines
        self.count = problem.n_jobs if self._routes is None else self._routes.n_operations
        has_route = self.traits.routed or self.traits.one_job_order
        self.setups_wait = has_route and not self._own.anticipatory
        """Whether a setup needs its job to be there."""

    @property
    def last(self) -> Ints:
        """The task that completes each job."""
        return np.arange(self.count) if self._routes is None else self._routes.first_step[1:] - 1

    @cached_property
    def scaled(self) -> Scaled:
        """The tasks' times, releases, families and precedences."""
        own, routes = self._own, self._routes
        if routes is None:
            return own
        processing = np.zeros((self.count, self.n_machines), dtype=np.int64)
        eligible = np.zeros(processing.shape, dtype=bool)
        processing[routes.operation, routes.machine] = routes.time
        eligible[routes.operation, routes.machine] = True
        later = np.flatnonzero(routes.step)
        links = np.column_stack([later - 1, later, np.zeros_like(later)])
        if own.precedences is not None:
            before, after, lag = own.precedences.T
            between_jobs = np.column_stack([self.last[before], routes.first_step[after], lag])
            links = np.vstack([links, between_jobs])
        return replace(
            own,
            processing=processing,
            eligible=eligible,
            release=own.release[routes.job],
            family=routes.job if own.family is None else own.family[routes.job],
            precedences=links if len(links) else None,
        )

    def of_jobs(self, ticks: Ticks) -> Ticks:
        """A schedule of the problem, with tasks for jobs."""
        if self._routes is None:
            return ticks
        # Where nothing is kept, the rows need no column of steps.
        step = 0 if ticks.step is None else ticks.step
        return ticks._replace(job=self._routes.first_step[ticks.job] + step, step=None)

    def as_jobs(self, ticks: Ticks) -> Ticks:
        """The inverse of `of_jobs`."""
        if self._routes is None:
            return ticks
        return ticks._replace(job=self._routes.job[ticks.job], step=self._routes.step[ticks.job])
