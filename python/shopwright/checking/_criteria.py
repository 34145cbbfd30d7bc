"""A feasible schedule's criteria, in exact integers."""

from operator import mul
from typing import NamedTuple

import numpy as np

from shopwright.checking._timeline import Timeline
from shopwright.problems._decimals import Ints, exact_sum, magnitude
from shopwright.problems.limits import TICK_LIMIT
from shopwright.units import to_user


class Exact(NamedTuple):
    """The number `ticks / scale`."""

    ticks: int
    scale: int

    def to_user(self) -> float:
        return to_user(self.ticks, self.scale)


def criteria_of(timeline: Timeline) -> dict[str, Exact]:
    scaled, scale = timeline.problem.scaled, timeline.scale
    completion = timeline.completion

    def total(times: Ints, weights: Ints = scaled.weight) -> Exact:
        return Exact(_weighted_sum(weights, times), scale * scaled.weight_scale)

    values = {
        "makespan": Exact(int(completion.max()), scale),
        "total_flow_time": total(completion - timeline.release),
    }
    if scaled.due is not None:
        lateness = timeline.lateness(scaled.due, scaled.has_due)
        tardiness, earliness = np.maximum(lateness, 0), np.maximum(-lateness, 0)
        values |= {
            "total_tardiness": total(tardiness),
            "total_earliness": total(earliness, scaled.early_weight),
            "tardy_jobs": Exact(exact_sum(scaled.weight[lateness > 0]), scaled.weight_scale),
            "max_tardiness": Exact(int(tardiness.max()), scale),
            "max_earliness": Exact(int(earliness.max()), scale),
        }
    setups = timeline.setup
    if timeline.leader is not None:
        setups = setups[timeline.leader == np.arange(len(setups))]
    return values | {"total_setup_time": Exact(exact_sum(setups), scale)}


def _weighted_sum(weights: Ints, times: Ints) -> int:
    # Idle time can carry a schedule past the horizon for which 64 bits are known to suffice.
    if exact_sum(weights) * magnitude(times) < TICK_LIMIT:
        return int(weights @ times)
    return sum(map(mul, weights.tolist(), times.tolist()))
