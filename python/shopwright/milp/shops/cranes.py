"""Setups that compete for cranes."""

from __future__ import annotations

import numpy as np

from shopwright.milp.linear import Flags, Floats, Ints, Linear, is_set, settings
from shopwright.milp.shops.base import Encoding, Formulation
from shopwright.milp.timing import crane_handovers, setups_in_turn
from shopwright.schedule import Schedule, Ticks


class Cranes:
    """Keeps at most `count` of the setups from `begin` to `finish` running at once.

    One crane takes a binary for each pair of setups, as in Bektur and Saraç (2016). Several are
    handed from setup to setup along arcs.
    """

    def __init__(
        self, shop: Formulation, count: int, begin: Linear, finish: Linear, needed: Linear
    ) -> None:
        self.shop, self.program, self.count = shop, shop.program, count
        self.begin, self.finish, self.needed = begin, finish, needed
        self.others = ~np.eye(shop.n, dtype=bool)
        self.pairs: Linear | None = None
        self.handover: Linear | None = None
        if count > 1:
            self.handover = self._hand_over()
            return
        self.pairs, self.before = self.program.pair_order("crane_before", shop.n)
        shop.equipment_decisions.append(self.pairs)
        self.program.add(
            "one_setup_at_a_time",
            begin >= finish[:, None],
            where=self.others,
            unless=3 - self.before - needed - needed[:, None],
        )

    def _hand_over(self) -> Linear:
        program, n = self.program, self.shop.n
        handover = program.binaries("crane_passes", (n, n), self.others)
        self.opens = program.binaries("crane_opens", n)
        self.shop.equipment_decisions.append(handover)
        program.add("crane_comes", handover.sum(0) + self.opens == self.needed)
        program.add("crane_goes", handover.sum(1) <= self.needed)
        program.add("crane_count", self.opens.sum() <= self.count)
        program.add(
            "crane_is_free",
            self.begin >= self.finish[:, None],
            where=self.others,
            unless=1 - handover,
        )
        return handover

    def forbid_idle_time(self, available: Linear) -> None:
        """Start each setup as soon as its machine is `available` and a crane is free."""
        program, n, times = self.program, self.shop.n, self.shop.times
        if self.handover is None:
            self.handover = self._hand_over()
        handover = self.handover
        freed = program.variables("crane_freed", n, 0, times.horizon)
        program.add(
            "crane_freed_by", freed == self.finish[:, None], where=self.others, unless=1 - handover
        )
        program.add("crane_unused", freed <= 0, unless=1 - self.opens)
        waits = program.binaries("waits_for_crane", n)
        program.add("waits_with_setup", waits <= self.needed)
        program.add("setup_when_available", self.begin <= available, unless=waits)
        program.add("setup_when_freed", self.begin <= freed, unless=1 - waits)
        if self.count == 1:
            return
        # A setup waits only if, the moment before it begins, other setups hold all cranes.
        holds, step = program.binaries("crane_held", (n, n), self.others), times.step / times.unit
        program.add("held_for_setup", holds <= self.needed[:, None], where=self.others)
        earlier, lasts = (
            self.begin[:, None] + step <= self.begin,
            self.finish[:, None] >= self.begin,
        )
        program.add("held_before", earlier, where=self.others, unless=1 - holds)
        program.add("held_until", lasts, where=self.others, unless=1 - holds)
        program.add("all_cranes_held", holds.sum(0) >= waits * self.count)

    def precedences(self, point: Floats) -> Flags:
        """Which setups wait for the end of which."""
        if self.handover is not None:
            return is_set(self.handover, point)
        needed = is_set(self.needed, point)
        return np.asarray(is_set(self.before, point) & needed & needed[:, None])

    def numbers(self, point: Floats, ticks: Ticks) -> Ints:
        """By row: the crane that is handed to its setup."""
        givers, cranes, opened = self.precedences(point), np.zeros(self.shop.n, dtype=np.int64), 0
        for job in ticks.job[setups_in_turn(ticks)]:
            if givers[:, job].any():
                cranes[job] = cranes[givers[:, job].argmax()]
            else:
                cranes[job], opened = opened, opened + 1
        return cranes[ticks.job]

    def encode(self, schedule: Schedule) -> Encoding:
        """The crane's decisions in a schedule."""
        ticks, n = schedule.ticks, self.shop.n
        rows = setups_in_turn(ticks)
        encoding = []
        if self.pairs is not None:
            turn = np.zeros(n)
            turn[ticks.job[rows]] = np.arange(len(rows))
            encoding.append(settings(self.pairs, turn[:, None] < turn))
        if self.handover is not None and ticks.crane is not None:
            encoding.append(settings(self.handover, crane_handovers(ticks, ticks.crane)))
        return encoding
