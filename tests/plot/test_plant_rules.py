"""What a Gantt chart shows of the plant rules."""

from dataclasses import replace

import pytest

import shopwright as sw
from tests.checking.test_buffers import BLOCKING, HELD
from tests.checking.test_plant_rules import HARD, HOIST, LOAD, OVEN, PAUSING
from tests.checking.test_rules import op
from tests.plot.test_plots import spans


def drawn(problem, operations):
    (ax,) = sw.plot.gantt(problem, operations).axes
    return ax


def flags(ax, kind):
    return [x for line in ax.lines if line.get_label() == f"_{kind}" for x in line.get_xdata()]


def test_breaks_are_shaded_and_paused_work_is_marked():
    ax = drawn(PAUSING, [op(0, 0, 7, 13, setup_start=2)])
    assert spans(ax, "Break") == spans(ax, "Paused") == [(3, 6, 0), (8, 10, 0)]
    ax = drawn(PAUSING, [op(0, 0, 12, 16)])
    assert (len(spans(ax, "Break")), spans(ax, "Paused")) == (2, [])


def test_a_machine_waits_for_a_crane_only_while_none_is_free():
    ax = drawn(HOIST, [op(0, 0, 7, 8, setup_start=5), op(1, 1, 10, 11, setup_start=8)])
    assert spans(ax, "Waiting for a crane") == [(5, 7, 1)]


def test_a_machine_is_blocked_until_its_job_enters_the_next():
    assert spans(drawn(BLOCKING, HELD), "Blocked") == [(2, 5, 0)]
    assert spans(drawn(BLOCKING.replace(anticipatory=True), HELD), "Blocked") == [(2, 6, 0)]


def test_a_batch_has_one_setup():
    assert spans(drawn(OVEN, [*LOAD, op(2, 0, 8, 9)]), "Setup") == [(0, 1, 0), (4, 8, 0)]


def test_latest_ends_are_flagged_and_a_job_without_a_due_date_is_never_late():
    ax = drawn(HARD, [op(1, 0, 0, 3), op(0, 0, 3, 5)])
    assert (flags(ax, "Latest end"), flags(ax, "Latest end missed")) == ([4], [])
    assert spans(ax, "Late job") == [(0, 3, 0)]
    ax = drawn(HARD, [op(0, 0, 0, 2), op(1, 0, 2, 5)])
    assert (flags(ax, "Latest end"), flags(ax, "Latest end missed")) == ([], [4])
    assert ax.get_title("left").startswith("2 jobs, 1 late, 1 past the latest end")


def test_repeating_shifts_are_shaded_as_far_as_the_chart_reaches():
    shifts = {
        "start": "2025-03-17T00:00",
        "time_unit": "day",
        "shifts": {"hours": {"mon-fri": "0-24"}},
    }
    problem = sw.SingleMachine([12], pausable=True, **shifts)
    ax = drawn(problem, [op(0, 0, 0, 16)])
    origin = ax.get_xlim()[0]
    assert [(a - origin, b - origin) for a, b, _ in spans(ax, "Break")] == [(5, 7), (12, 14)]
    with pytest.warns(sw.InputWarning, match="leaves out the breaks"):
        assert spans(drawn(problem, [op(0, 0, 700_000, 700_016)]), "Break") == []


def test_convergence_leaves_out_schedules_that_miss():
    result = sw.solve(sw.SingleMachine([1, 5], latest_end=[None, 5]), "total_flow_time")
    missing = sw.Progress(0, 0, {"total_flow_time": 7}, {"total_flow_time": 7}, 1, feasible=False)
    (ax,) = sw.plot.convergence(replace(result, history=(missing, result.history[-1]))).axes
    assert set(ax.lines[0].get_ydata()) == {11}
