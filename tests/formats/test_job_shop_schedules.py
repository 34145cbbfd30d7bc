"""A job shop's schedules keep their steps in every form."""

import pickle

import pytest

import shopwright as sw
from shopwright.formats.schedules import read_schedule, schedule_frame, write_schedule
from shopwright.formats.schedules.reading import as_schedule

# Job 0 comes back to machine 0 twice, for no time at all.
SHOP = sw.JobShop(
    [[[[0, 3]], [[1, 2], [2, 4]], [[0, 0]], [[0, 0]]], [[[1, 2.5]], [[0, 1]], [[1, 1]]]],
    job_names=["Axle", "Bolt"],
)
KEYS = ("job", "step", "machine", "start", "end")
ROWS = [
    dict(zip(KEYS, row, strict=True))
    for row in [
        *((0, 0, 0, 0, 3), (1, 1, 0, 3, 4), (0, 2, 0, 5, 5), (0, 3, 0, 5, 5)),
        *((1, 0, 1, 0, 2.5), (0, 1, 1, 3, 5), (1, 2, 1, 5, 6)),
    ]
]


def without_steps(*rows):
    return [
        {key: value for key, value in row.items() if key != "step" or at not in rows}
        for at, row in enumerate(ROWS)
    ]


def test_steps_survive_objects():
    schedule = as_schedule(SHOP, ROWS)
    assert schedule.to_list() == ROWS
    assert as_schedule(SHOP, list(schedule)).to_list() == ROWS
    assert pickle.loads(pickle.dumps(schedule)).to_list() == ROWS
    assert read_schedule(SHOP, schedule_frame(SHOP, schedule)).to_list() == ROWS


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_steps_survive_files(tmp_path, suffix):
    write_schedule(SHOP, ROWS, tmp_path / f"plan.{suffix}")
    assert read_schedule(SHOP, tmp_path / f"plan.{suffix}").to_list() == ROWS


def test_a_step_is_inferred_from_its_machine_or_its_time():
    assert as_schedule(SHOP, without_steps(0, 1, 2, 4, 5, 6)).to_list() == ROWS


def test_a_schedule_object_without_steps_gets_them():
    shop = sw.JobShop([[[[1, 2]], [[0, 3]]]])
    times = {"setup_start": [2, 0], "setup_end": [2, 0], "start": [2, 0], "end": [5, 2]}
    bare = sw.Schedule.from_ticks(1, job=[0, 0], machine=[0, 1], **times)
    assert [operation.step for operation in as_schedule(shop, bare)] == [1, 0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (without_steps(2, 3), r"operations\[2\] \(job 0 on machine 0\) needs its 'step'.*times"),
        (without_steps(4)[:-1], r"operations\[4\].*one operation for each step"),
    ],
)
def test_an_unclear_step_is_refused(rows, message):
    with pytest.raises(sw.InputError, match=message):
        as_schedule(SHOP, rows)


@pytest.mark.parametrize("step", [-1, 4])
def test_a_step_beyond_the_route_is_refused(step):
    with pytest.raises(
        sw.ScheduleError, match=f"has step {step}, but the steps of job 0 are 0 to 3"
    ):
        as_schedule(SHOP, [ROWS[0] | {"step": step}])


def test_other_shops_have_no_step():
    shop, row = sw.SingleMachine([3]), {"job": 0, "machine": 0, "start": 0, "end": 3}
    assert as_schedule(shop, [row | {"step": 0}]).to_list() == [row]
    assert "step" not in schedule_frame(shop, [row]).columns
