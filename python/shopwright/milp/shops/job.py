"""The job shop without setups. With them, it takes the arcs of parallel machines."""

from __future__ import annotations

import numpy as np

from shopwright.errors import InputError
from shopwright.milp.linear import Flags, Floats, Ints, Linear, is_set, settings
from shopwright.milp.shops.assignment import OneMachineEach
from shopwright.milp.shops.base import Encoding, has_setups, places
from shopwright.milp.shops.rivals import Rivals
from shopwright.milp.timing import Timing, lines_in_order
from shopwright.problems import Problem
from shopwright.schedule import Schedule, Ticks


class PairOrders(OneMachineEach):
    """Manne (1960): a binary for each pair of operations that can share a machine."""

    @staticmethod
    def nonzeros(problem: Problem) -> int:
        routes = problem.scaled.routes
        assert routes is not None
        sharing = sum(count**2 for count in np.bincount(routes.machine).tolist())
        return int(routes.n_operations**2 + 12 * sharing)

    @staticmethod
    def require_expressible(problem: Problem) -> None:
        if has_setups(problem):
            raise InputError("formulation: 'disjunctive' cannot model setups; use 'arcs'")

    def build(self) -> None:
        times, routes = self.times, self.problem.scaled.routes
        assert routes is not None
        self.choose_machines()
        self.place_runs(self.rules.earliest((self.n,), lambda task, _: (task,))[1])
        same_job = routes.job[:, None] == routes.job
        self._along_route = np.triu(same_job, 1)
        both = (times.allowed @ times.allowed.T) & ~same_job
        self.rivals = Rivals(self, "machine", both, self.ready, self.completion, self._apart(both))
        short = times.least_processing <= times.short
        self.program.forbid_cycles(
            "rank",
            self.rivals.in_turn + self._along_route,
            (both | self._along_route) & short & short[:, None],
        )

    def _apart(self, both: Flags) -> Linear | None:
        """Whether two operations run on different machines, if any have the choice."""
        program, assigned, allowed = self.program, self.assigned, self.times.allowed
        has_choice = allowed.sum(1) > 1
        upper = np.triu(both & (has_choice | has_choice[:, None]))
        if not upper.any():
            return None
        apart = program.variables("apart", upper.shape, 0, 1, where=upper)
        pairs = np.argwhere(upper)
        pair, k = np.nonzero(allowed[pairs[:, 0]])
        i, j = pairs[pair].T
        program.add("are_apart", apart[i, j] >= assigned[i, k] - assigned[j, k])
        together = apart[i, j] <= 2 - assigned[i, k] - assigned[j, k]
        program.add("are_together", together, where=allowed[j, k])
        return apart + apart.T

    def bound_makespan(self, makespan: Linear) -> None:
        super().bound_makespan(makespan)
        times, used = self.times, self.times.allowed.any(0)
        opening = np.where(used, times.if_allowed(times.release[:, None]).min(0), 0)
        load = (self.assigned * times.processing).sum(0)
        self.program.add("machine_load", makespan >= load + opening, where=used)

    def forbid_idle_time(self) -> None:
        waits = self.rivals.waits()
        self.program.add("one_cause", waits <= 1)
        self.program.add("starts_at_release", self.ready <= self.rules.released, unless=waits)

    def decode(self, point: Floats, starts: Ints | None = None) -> Ticks | None:
        before = self.rivals.order(point) | self._along_route
        lines = lines_in_order(is_set(self.assigned, point), [before] * self.m)
        return None if lines is None else Timing(self.times, lines, starts).ticks()

    def encode(self, schedule: Schedule) -> Encoding:
        place = np.zeros(self.n)
        place[schedule.ticks.job] = places(schedule)
        order = settings(self.rivals.pairs, place[:, None] < place)
        return [*self.encode_prefix(schedule.ticks), order]
