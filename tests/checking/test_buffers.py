"""`check` on lines without buffers, and with earliness weights."""

import re

import pytest

import shopwright as sw
from tests.checking.test_rules import op

BLOCKING = sw.FlowShop([[1, 4], [1, 1]], setup=[[[0, 0]] * 2, [[0, 1]] * 2], buffers="blocking")
NO_WAIT = BLOCKING.replace(buffers="no_wait")
FIRST = [op(0, 0, 0, 1), op(0, 1, 1, 5)]
HELD = [*FIRST, op(1, 0, 1, 2), op(1, 1, 6, 7, setup_start=5)]
ON_TIME = [*FIRST, op(1, 0, 4, 5), op(1, 1, 6, 7, setup_start=5)]
THREE = sw.FlowShop([[1, 4], [1, 1], [1, 1]], buffers="blocking")
TWO_OF_THREE = [*FIRST, op(1, 0, 1, 2), op(1, 1, 5, 6), op(2, 1, 6, 7)]
READY_EARLY = THREE.replace(setup=[[[0, 0, 1]] * 3, [[0] * 3] * 3], anticipatory=True)


@pytest.mark.parametrize(
    ("problem", "operations", "makespan"),
    [
        (BLOCKING, HELD, 7),
        (NO_WAIT, ON_TIME, 7),
        # The job has entered with its setup.
        (NO_WAIT, [*ON_TIME[:3], op(1, 1, 8, 9, setup_start=5)], 9),
        (THREE, [*TWO_OF_THREE, op(2, 0, 5, 6)], 7),
    ],
)
def test_a_job_may_leave_as_it_enters_the_next_machine(problem, operations, makespan):
    assert sw.check(problem, operations)["makespan"] == makespan


@pytest.mark.parametrize(
    ("problem", "operations", "detail"),
    [
        (NO_WAIT, HELD, "the setup for job 1 on machine 1 from 5 to 6 starts 3 after the end of"),
        (NO_WAIT.replace(anticipatory=True), ON_TIME, "^job 1 on machine 1 from 6 to 7 starts 1 "),
        (
            THREE,
            [*TWO_OF_THREE, op(2, 0, 4, 5)],
            "while job 1 blocks the machine, until it enters machine 1 at 5",
        ),
        (READY_EARLY, [*TWO_OF_THREE, op(2, 0, 5, 6)], "the setup for job 2 on machine 0 from 4"),
    ],
)
def test_a_job_has_no_place_to_wait(problem, operations, detail):
    assert sw.check(problem.replace(buffers=None), operations)
    with pytest.raises(sw.ScheduleError) as caught:
        sw.check(problem, operations)
    assert caught.value.rule == "buffers"
    assert re.search(detail, caught.value.detail)


def test_only_the_total_earliness_goes_by_earliness_weights():
    problem = BLOCKING.replace(due=[9, 4], weight=[2, 3], earliness_weight=[0.5, 7])
    values = sw.check(problem, HELD)
    assert (values["total_earliness"], values["max_earliness"]) == (2, 4)
    assert (values["total_tardiness"], values["tardy_jobs"]) == (9, 3)
