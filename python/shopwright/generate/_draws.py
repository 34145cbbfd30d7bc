"""The generators' arguments, and uniform draws from ranges."""

from __future__ import annotations

from numbers import Integral, Real
from typing import Any

import numpy as np

from shopwright.errors import InputError
from shopwright.problems import limits
from shopwright.problems._decimals import Ints, read_whole
from shopwright.problems._tables import cells_of, shape_of, show
from shopwright.problems.field_types import read_count

Range = tuple[int, int]

# Far above any real time, and low enough that no sum or draw below can overflow.
_LARGEST_BOUND = 10**9
_LARGEST_FACTOR = 100
_SPEEDS = (0.8, 1.3)


def start(seed: object, n_jobs: int, n_machines: int) -> tuple[np.random.Generator, int, int]:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed is {show(seed)}, but must be a whole number from 0")
    n, m = read_count("n_jobs", n_jobs), read_count("n_machines", n_machines)
    limits.require_size(n, m)
    return np.random.default_rng(int(seed)), n, m


def read_factor(name: str, value: Any, most: float = _LARGEST_FACTOR) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or not value <= most:
        raise InputError(f"{name} is {show(value)}, but must be a number from 0 to {most}")
    return float(value)


def read_range(name: str, bounds: Range) -> Range:
    if shape_of(name, bounds) != (2,):
        raise InputError(f"{name} is {show(bounds)}, but must be a range (low, high)")
    low, high = read_whole(cells_of(name, bounds, (2,))).tolist()
    if not low <= high <= _LARGEST_BOUND:
        raise InputError(f"{name} is {show(bounds)}, but needs low <= high <= {_LARGEST_BOUND:,}")
    return low, high


def draw(
    random: np.random.Generator, name: str, bounds: Range, shape: int | tuple[int, ...]
) -> Ints:
    low, high = read_range(name, bounds)
    return random.integers(low, high + 1, shape)


def vary(random: np.random.Generator, times: Ints) -> Ints:
    """The times on machines that are somewhat faster or slower."""
    varied: Ints = (times * random.uniform(*_SPEEDS, times.shape)).round().astype(np.int64)
    return varied


def draw_setups(random: np.random.Generator, bounds: Range, shape: tuple[int, ...]) -> Ints:
    table = draw(random, "setup", bounds, shape)
    diagonal = np.arange(shape[-1])
    table[..., diagonal, diagonal] = 0
    return table
