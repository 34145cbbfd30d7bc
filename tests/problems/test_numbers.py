"""Numbers of any type become exact ticks, or are refused."""

import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shopwright as sw


@pytest.mark.parametrize(
    ("values", "scale", "ticks"),
    [
        ([1.0, 2], 1, [1, 2]),
        ([0.1 + 0.2, 1], 10, [3, 10]),
        ([0.3 - 0.1 - 0.2, 1], 1, [0, 1]),
        ([sum([0.1] * 10)], 1, [1]),
        ([sum([0.1] * 1001)], 10, [1001]),
        ([100000.1 - 100000], 10, [1]),
        ([1.7e9 + 0.1 + 0.2], 10, [17000000003]),
        ([0.25, 0.5], 100, [25, 50]),
        ([0.000001, 999999.999999], 10**6, [1, 10**12 - 1]),
        (np.array([0.1, 100.7, 4096.1], np.float32), 10, [1, 1007, 40961]),
        (np.array([0.1, 2.5], np.float16), 10, [1, 25]),
        (np.array([0.1], np.longdouble), 10, [1]),
        ([np.float32(0.1), 0.25, np.uint8(200)], 100, [10, 25, 20000]),
        ([Decimal("1.10"), Fraction(1, 8)], 1000, [1100, 125]),
        ([2**53 + 1, 2.0], 1, [2**53 + 1, 2]),
        (np.array([2**53 + 1, 2.0], object), 1, [2**53 + 1, 2]),
        (np.array([2**53 + 1], np.uint64), 1, [2**53 + 1]),
        (np.array([3, 4], ">i2"), 1, [3, 4]),
        (range(3), 1, [0, 1, 2]),
    ],
)
def test_least_exact_scale(values, scale, ticks):
    scaled = sw.SingleMachine(values).scaled
    assert (scaled.time_scale, scaled.processing.ravel().tolist()) == (scale, ticks)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (0.1234567, "decimal places"),
        (1e-7, "decimal places"),
        (1e-10, "decimal places"),
        (1000000.0000001, "decimal places"),
        (1 / 3, "decimal places"),
        (np.float32(0.1234567), "decimal places"),
        (Fraction(1, 3), "decimal places"),
        (-1, "negative"),
        (-0.000001, "negative"),
        (float("nan"), "finite"),
        (float("inf"), "finite"),
        (Decimal("NaN"), "finite"),
        (True, "number"),
        ("3", "number"),
        (None, "number"),
        (1j, "number"),
        ([2], "number"),
        (np.timedelta64(3, "s"), "number"),
        (2**62, "too large"),
        (2**63, "too large"),
        (10**400, "too large"),
        (1e300, "too large"),
        (2**51 + 0.5, "too large"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_entry_is_named(value, cause):
    with pytest.raises(sw.InputError, match=re.escape("processing[1][0] is") + f".*{cause}"):
        sw.FlowShop([[1, 2], [value, 3]])


@settings(max_examples=200)
@given(st.integers(0, 6), st.lists(st.integers(-(10**15) + 1, 10**15 - 1), min_size=1, max_size=3))
def test_every_accepted_decimal_comes_back_exactly(places, ticks):
    due = [tick / 10**places for tick in ticks]
    problem = sw.SingleMachine([0] * len(due), due=due)
    exact = [Fraction(tick, problem.scaled.time_scale) for tick in problem.scaled.due.tolist()]
    assert exact == [Fraction(tick, 10**places) for tick in ticks]
    assert problem.to_dict()["due"] == due


def test_times_weights_and_sizes_scale_apart():
    problem = sw.BatchMachines([[2]], due=[-0.5], weight=[0.25], size=[1], capacity=[1.125])
    scaled = problem.scaled
    assert (scaled.time_scale, scaled.weight_scale, scaled.size_scale) == (10, 100, 1000)
    assert (scaled.processing[0, 0], scaled.due[0], scaled.size[0]) == (20, -5, 1000)
    assert problem.processing.dtype == np.int64


def test_the_overflow_limit_is_sharp():
    assert sw.SingleMachine([2**62 - 1]).scaled.horizon == 2**62 - 1
    assert sw.SingleMachine([2**60], weight=[2], due=[1 - 2**60]).n_jobs == 1
    with pytest.raises(sw.InputError, match="overflow"):
        sw.SingleMachine([2**60], weight=[2], due=[-(2**60)])


@pytest.mark.parametrize(
    "build",
    [
        lambda: sw.SingleMachine([2**61] * 8, weight=[0] * 8),
        lambda: sw.SingleMachine([0] * 8, weight=[2**61] * 8),
        lambda: sw.SingleMachine([2**61], release=[2**61]),
        lambda: sw.FlowShop([[1, 1]], initial_setup=[2**61]),
        lambda: sw.SingleMachine([2**61], release=[0.5]),
        lambda: sw.FlowShop([[0.000001] + [10**8] * 10]),
        lambda: sw.BatchMachines([[1]] * 2, size=[2**61] * 2, capacity=[2**61]),
    ],
)
def test_unsafe_totals_are_refused(build):
    with pytest.raises(sw.InputError, match="too large"):
        build()
