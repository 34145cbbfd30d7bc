"""Operations that cannot overlap, with a binary for the order of each pair."""

from __future__ import annotations

import numpy as np

from shopwright.milp.linear import Flags, Floats, Linear, constant, is_set
from shopwright.milp.shops.base import Formulation


class Rivals:
    """The last two axes are the earlier and the later operation; `both` marks the rivals.

    A pair need not take turns while it is `apart`.
    """

    def __init__(
        self,
        shop: Formulation,
        owner: str,
        both: Flags,
        ready: Linear,
        finish: Linear,
        apart: Linear | None = None,
    ) -> None:
        self._program, self._owner = shop.program, owner
        index = np.arange(both.shape[-1])
        self.both = both & (index != index[:, None])
        upper = np.triu(self.both)
        self.pairs = shop.decide(f"{owner}_order", upper.shape, upper)
        self._before = self.pairs + (upper - self.pairs)[..., index, index[:, None]]
        self._apart = constant(0) if apart is None else apart
        self.in_turn = self._before - self._apart
        """1 if the second must wait for the first, and otherwise 0 or less."""
        self._gap = ready[..., None, :] - finish[..., None]
        self._program.add(
            f"{owner}_is_free", self._gap >= 0, where=self.both, unless=1 - self.in_turn
        )
        self._may_part = apart is not None

    def waits(self) -> Linear:
        """Whether each operation starts at the very end of a rival."""
        program, owner, both = self._program, self._owner, self.both
        touches = program.binaries(f"waits_in_{owner}", both.shape, both)
        program.add(f"{owner}_waits_in_order", touches <= self._before, where=both)
        if self._may_part:
            program.add(f"{owner}_waits_together", touches + self._apart <= 1, where=both)
        program.add(f"{owner}_not_idle", self._gap <= 0, where=both, unless=1 - touches)
        return touches.sum(-2)

    def order(self, point: Floats) -> Flags:
        """Which operations wait for which."""
        return is_set(self.in_turn, point)
