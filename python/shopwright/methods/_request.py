"""A task as the Rust methods take it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopwright import _native
from shopwright.errors import InputError
from shopwright.methods.base import Task
from shopwright.objectives import Pareto


class Request(NamedTuple):
    shop: _native.Shop
    goal: tuple[list[tuple[int, ...]], bool]
    limits: tuple[float | None, int | None]
    seed: int
    threads: int
    initial: tuple[NDArray[np.uint32], NDArray[np.uint32]]

    @classmethod
    def of(cls, task: Task, own_iterations: int | None = None) -> "Request":
        """The call's iteration limit, if it has one, replaces the method's own."""
        shop = task.shop
        seconds = None if task.time_limit is None else task.seconds_left()
        iterations = own_iterations if task.iterations is None else task.iterations
        initial = task.initial.orders, task.initial.choices
        return cls(shop, task.goal, (seconds, iterations), task.seed, task.threads, initial)


def require_one_schedule(method: str, task: Task) -> None:
    if isinstance(task.objective, Pareto):
        raise InputError(
            f"method {method} finds one schedule, and cannot serve {task.objective}; "
            "use nsga2 or auto for a front"
        )
