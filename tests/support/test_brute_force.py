"""The brute force against answers that are known from elsewhere."""

from contextlib import suppress
from itertools import product

import pytest

import shopwright as sw
from tests.support.brute_force import Replanned, front, least_miss, optimum


def test_johnsons_two_machine_flow_shop():
    problem = sw.FlowShop([[4, 5], [4, 1], [30, 4], [6, 30], [2, 3]])
    assert optimum(problem, "makespan") == {"makespan": 47}


def test_a_two_machine_open_shop_meets_its_largest_load():
    assert optimum(sw.OpenShop([[3, 2], [4, 5], [4, 1]]), "makespan") == {"makespan": 11}


def test_each_crane_lets_one_more_setup_run():
    problem = sw.ParallelMachines([[9] * 3] * 3, initial_setup=[2] * 3)
    spans = [optimum(problem.replace(cranes=k), "makespan")["makespan"] for k in (1, 2, 3)]
    assert spans == [15, 13, 11]


def test_waiting_to_fill_a_batch_is_a_trade_off():
    problem = sw.BatchMachines([[4], [4]], size=[1, 1], capacity=[2], release=[0, 3])
    assert front(problem, ["makespan", "total_flow_time"]) == [(7, 11), (8, 9)]
    assert optimum(problem, "lex:total_flow_time,makespan") == {"total_flow_time": 9, "makespan": 8}
    assert optimum(problem, "weighted:makespan=1,total_flow_time=0.1") == {"weighted": 8.1}


def makespan(kind, processing, **fields):
    data = {"problem": kind, "processing": processing, **fields}
    return optimum(data, "makespan")["makespan"]


def test_work_fits_between_breaks_or_pauses_for_them():
    breaks = [[[5, 7], [3, 6]]]
    assert makespan("single_machine", [4], breaks=breaks) == 11
    assert makespan("single_machine", [4], breaks=breaks, pausable=True) == 8
    assert makespan("single_machine", [3, 0], breaks=breaks, release=[0, 4]) == 4


def test_a_setup_may_take_the_crane_before_that_of_its_jobs_predecessor():
    fields = {"eligible": [[True, False], [False, True]], "initial_setup": [1, 5], "cranes": 1}
    fields |= {"breaks": [[[0, 5]], [[5, 7]]], "precedences": [[0, 1]]}
    assert makespan("parallel_machines", [[1, 1], [1, 1]], **fields) == 8


def test_jobs_without_length_may_run_against_their_precedence():
    fields = {"setup": [[0, 9], [0, 0]], "precedences": [[0, 1]]}
    assert makespan("single_machine", [0, 0], **fields) == 0


def test_each_copy_of_a_tool_lets_one_more_machine_work():
    fields = {"processing": [[2] * 3] * 3, "family": [0] * 3}
    assert [makespan("parallel_machines", **fields, copies=k) for k in (1, 2, 3)] == [6, 4, 2]


def test_a_mounted_tool_is_held_from_the_start():
    fields = {"family": [0, 0], "eligible": [[True, False], [False, True]], "release": [4, 0]}
    fields |= {"processing": [[1, 1], [3, 3]], "copies": 1}
    assert makespan("parallel_machines", **fields) == 5
    assert makespan("parallel_machines", **fields, initial_family=[0, None]) == 8


def test_answers_are_among_the_schedules_that_miss_least():
    data = {"problem": "single_machine", "processing": [5, 1], "latest_end": [4.5, None]}
    assert least_miss(data) == 0.5
    assert optimum(data, "total_flow_time") == {"total_flow_time": 11}


def test_what_has_begun_stays():
    data = {"problem": "single_machine", "processing": [5, 1]}
    keep = [{"job": 0, "machine": 0, "start": 1, "end": 6}]
    flow_times = [optimum(Replanned(data, keep, now), "total_flow_time") for now in (0, 1, 2, 8)]
    assert [values["total_flow_time"] for values in flow_times] == [7, 9, 13, 15]


def test_shifts_repeat_each_week_but_for_holidays():
    shifts = {"hours": {"fri": ["22:00-06:00"]}, "holidays": ["2025-03-14"]}
    fields = {"shifts": shifts, "time_unit": "hour", "start": "2025-03-07T20:00:00"}
    assert makespan("single_machine", [8, 7], **fields) == 2 * 168 + 2 + 7
    assert makespan("single_machine", [8, 6], **fields) == 168 + 4 + 6
    assert least_miss({"problem": "single_machine", "processing": [9], **fields}) is None


def test_jacksons_two_machine_job_shop():
    routes = [[[[0, 3]], [[1, 4]]], [[[1, 2]], [[0, 5]]], [[[0, 1]], [[1, 1]]]]
    assert optimum(sw.JobShop(routes), "makespan") == {"makespan": 9}


def test_a_step_may_take_its_slower_option():
    problem = sw.JobShop([[[[0, 0.2], [1, 0.3]]], [[[0, 0.2]]]])
    assert front(problem, ["makespan"]) == [(0.3,)]


def test_a_job_that_comes_back_is_set_up_after_itself():
    problem = sw.JobShop([[[[0, 1]], [[1, 4]], [[0, 2]]]], setup=[[3]])
    spans = [front(problem.replace(anticipatory=early), ["makespan"]) for early in (False, True)]
    assert spans == [[(10,)], [(7,)]]


def test_steps_without_length_may_swap_machines_at_one_instant():
    routes = [[[[0, 0]], [[1, 0]]], [[[1, 0]], [[0, 0]]]]
    problem = sw.JobShop(routes, setup=[[[0, 9], [0, 0]], [[0, 0], [9, 0]]])
    assert optimum(problem, "makespan") == {"makespan": 0}


def test_a_line_takes_longer_the_less_a_job_can_wait():
    times = [[4, 3, 1], [4, 5, 6], [1, 2, 6], [6, 3, 1]]
    kinds = "unlimited", "blocking", "no_wait"
    assert [makespan("flow_shop", times, buffers=kind) for kind in kinds] == [19, 20, 21]


@pytest.mark.parametrize(
    "problem",
    [
        sw.FlowShop([[1, 2], [2, 1]], due=[7, 6], buffers="blocking", breaks=[[], [[4, 5]]]),
        sw.FlowShop([[1, 2], [2, 0]], due=[5, 7], buffers="no_wait", earliness_weight=[3, 1]),
        sw.FlowShop([[1, 1], [2, 1]], due=[7, 6], precedences=[[1, 0]]),
    ],
)
def test_holding_jobs_back_finds_the_front_of_all_timings(problem):
    names, points = ["total_flow_time", "total_earliness", "max_tardiness"], []
    for starts in product(range(8), repeat=4):
        ends = (starts + problem.processing.ravel()).tolist()
        if ends[0] > starts[1] or ends[2] > starts[3]:
            continue
        rows = [
            {"job": at // 2, "machine": at % 2, "start": starts[at], "end": ends[at]}
            for at in range(4)
        ]
        with suppress(sw.ScheduleError):
            points.append(tuple(map(sw.check(problem, rows).get, names)))
    best = sorted(
        {point for point, rank in zip(points, sw.pareto.rank(points), strict=True) if not rank}
    )
    assert front(problem.replace(allow_idle=True), names) == best
