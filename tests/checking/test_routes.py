"""`check` on a job shop."""

import pytest

import shopwright as sw


def plan(*rows):
    """Each row is job, step, machine, start and end, and may go on with its setup's span."""
    full = [(*row, row[3], row[3])[:7] for row in rows]
    names = "job", "step", "machine", "start", "end", "setup_start", "setup_end"
    return sw.Schedule.from_ticks(1, **dict(zip(names, zip(*full, strict=True), strict=True)))


SHOP = sw.JobShop([[[[0, 3]], [[1, 2], [2, 4]]], [[[1, 5]], [[0, 1]]]])
FIRST, SECOND = [(0, 0, 0, 0, 3), (0, 1, 2, 3, 7)], [(1, 0, 1, 0, 5), (1, 1, 0, 5, 6)]
RETURNS = sw.JobShop([[[[0, 1]], [[1, 4]], [[0, 2]]]], setup=[[3]])
AWAY = [(0, 0, 0, 0, 1), (0, 1, 1, 1, 5)]
LIFTS = sw.JobShop([[[[0, 1]]], [[[1, 1]]]], initial_setup=[2, 2], cranes=1)
LINKED = LIFTS.replace(cranes=None, precedences=[[0, 1, 1]])
INSTANT = sw.JobShop([[[[0, 0]], [[0, 0]], [[1, 2]]]], release=[1])


@pytest.mark.parametrize(
    ("problem", "rows", "rule", "detail"),
    [
        (SHOP, [FIRST[0], *SECOND], "operations", "step 1 of job 0 is missing"),
        (SHOP, [*FIRST, *SECOND, (0, 1, 1, 5, 7)], "operations", "step 1 of job 0 appears 2"),
        (SHOP, [*FIRST, *SECOND, (0, 2, 1, 5, 7)], "operations", "step 2"),
        (SHOP, [*FIRST, *SECOND, (1, -1, 1, 5, 7)], "operations", "step -1"),
        (SHOP, [*FIRST, SECOND[0], (1, 1, 1, 5, 6)], "eligibility", "step 1 of job 1 on machine 1"),
        (SHOP, [FIRST[0], (0, 1, 2, 3, 5), *SECOND], "duration", "must last 4"),
        (SHOP, [FIRST[0], (0, 1, 1, 3, 5), *SECOND], "overlap", "overlaps step 0 of job 1"),
        (SHOP, [FIRST[0], (0, 1, 2, 2, 6), *SECOND], "route", "before the end of step 0 of job 0"),
        (SHOP.replace(release=[0, 1]), [*FIRST, *SECOND], "release", "release at 1"),
        (SHOP.replace(breaks=[[], [], [[4, 5]]]), [*FIRST, *SECOND], "breaks", "runs into"),
        (SHOP.replace(latest_end=[6, None]), [*FIRST, *SECOND], "latest_end", "ends at 7"),
        (RETURNS, [*AWAY, (0, 2, 0, 5, 7)], "setup", "not anticipatory"),
        (RETURNS, [*AWAY, (0, 2, 0, 8, 10, 5, 7)], "setup", "must last 3"),
        (LIFTS, [(0, 0, 0, 2, 3), (1, 0, 1, 3, 4)], "cranes", "2 setups run at time 1"),
        (LINKED, [(0, 0, 0, 2, 3), (1, 0, 1, 5, 6)], "precedences", "the setup for step 0"),
        (INSTANT, [(0, 0, 0, 2, 2), (0, 1, 0, 1, 1), (0, 2, 1, 2, 4)], "route", "step 1"),
    ],
)
def test_broken_rule_is_named(problem, rows, rule, detail):
    with pytest.raises(sw.ScheduleError, match=detail) as caught:
        sw.check(problem, plan(*rows))
    assert caught.value.rule == rule


@pytest.mark.parametrize(
    ("problem", "rows", "makespan", "setups"),
    [
        (SHOP, [*SECOND, *FIRST], 7, 0),
        (SHOP, [FIRST[0], (0, 1, 1, 5, 7), *SECOND], 7, 0),
        (RETURNS, [*AWAY, (0, 2, 0, 8, 10)], 10, 3),
        (RETURNS.replace(anticipatory=True), [*AWAY, (0, 2, 0, 5, 7)], 7, 3),
        (LIFTS, [(0, 0, 0, 2, 3), (1, 0, 1, 4, 5)], 5, 4),
        (LINKED.replace(anticipatory=True), [(0, 0, 0, 2, 3), (1, 0, 1, 4, 5)], 5, 4),
        (INSTANT, [(0, 1, 0, 1, 1), (0, 0, 0, 1, 1), (0, 2, 1, 1, 3)], 3, 0),
        (
            SHOP.replace(breaks=[[], [], [[4, 5]]], pausable=True),
            [FIRST[0], (0, 1, 2, 3, 8), *SECOND],
            8,
            0,
        ),
    ],
)
def test_feasible_schedules_are_scored(problem, rows, makespan, setups):
    values = sw.check(problem, plan(*rows))
    assert (values["makespan"], values["total_setup_time"]) == (makespan, setups)
