"""`check` names the broken rule, and is lenient wherever the rules are."""

import pytest

import shopwright as sw


def op(job, machine, start, end, **more):
    return {"job": job, "machine": machine, "start": start, "end": end, **more}


SINGLE = sw.SingleMachine([2, 3], release=[0, 1], setup=[[0, 2], [0, 0]], due=[2, 6])
CRANES = sw.ParallelMachines([[1] * 3] * 3, initial_setup=[2] * 3, cranes=2)
PICKY = sw.ParallelMachines([[1, 1]], eligible=[[True, False]])
FLOW = sw.FlowShop([[1, 1], [1, 1]])
FLOW_SETUP = sw.FlowShop([[3, 1]], initial_setup=[[0, 2]])
OPEN = sw.OpenShop([[2, 2], [2, 0]])
OVEN = sw.BatchMachines([[2], [3], [1]], size=[2, 2, 3], capacity=[4], release=[0, 1, 0])

ON_TIME = [op(0, 0, 0, 2), op(1, 0, 4, 7)]
TWO_SETUPS = [op(0, 0, 2, 3, crane=0), op(1, 1, 2, 3, crane=1)]
FIRST_BATCH = [op(0, 0, 1, 4, batch=0), op(1, 0, 1, 4, batch=0)]


@pytest.mark.parametrize(
    ("problem", "operations", "rule", "detail"),
    [
        (SINGLE, [], "operations", "job 0 is missing"),
        (SINGLE, [*ON_TIME, op(1, 0, 7, 10)], "operations", "job 1 appears 2 times"),
        (SINGLE, [op(0, 0, 0, 2), op(1, 0, 4, 8)], "duration", "from 4 to 8 must last 3"),
        (SINGLE, [op(1, 0, 0.5, 3.5), op(0, 0, 4, 6)], "release", "release at 1"),
        (SINGLE, [op(1, 0, 1, 4), op(0, 0, 3, 5)], "overlap", "job 0 .* overlaps job 1"),
        (SINGLE, [op(0, 0, 0, 2), op(1, 0, 3, 6)], "setup", "before the end of job 0"),
        (SINGLE, [op(0, 0, 0, 2), op(1, 0, 4, 7, setup_start=3)], "setup", "ends after"),
        (PICKY, [op(0, 1, 0, 1)], "eligibility", "job 0 on machine 1"),
        (CRANES, [*TWO_SETUPS, op(2, 2, 1, 2)], "setup", "before time 0"),
        (CRANES, [*TWO_SETUPS, op(2, 2, 3, 4)], "cranes", "3 setups run at time 1"),
        (CRANES, [*TWO_SETUPS, op(2, 2, 4, 5, crane=2)], "cranes", "uses crane 2"),
        (
            CRANES,
            [op(0, 0, 2, 3, crane=0), op(1, 1, 3, 4, crane=0), op(2, 2, 9, 10)],
            "cranes",
            "shares crane 0",
        ),
        (
            FLOW,
            [op(0, 0, 0, 1), op(1, 0, 1, 2), op(0, 1, 1, 2)],
            "operations",
            "job 1 on machine 1",
        ),
        (FLOW, [op(0, 0, 0, 1), op(1, 0, 1, 2), op(1, 1, 2, 3), op(0, 1, 3, 4)], "order", "job 1"),
        (FLOW, [op(0, 0, 0, 1), op(1, 0, 1, 2), op(0, 1, 0, 1), op(1, 1, 2, 3)], "route", "job 0"),
        (FLOW_SETUP, [op(0, 0, 0, 3), op(0, 1, 3, 4)], "setup", "not anticipatory"),
        (OPEN, [op(0, 0, 0, 2), op(0, 1, 1, 3), op(1, 0, 2, 4)], "overlap", "job 0 on machine 1"),
        (OPEN, [op(0, 0, 0, 2), op(0, 1, 2, 4)], "operations", "job 1 on machine 0"),
        (
            OPEN,
            [op(0, 0, 0, 2), op(0, 1, 2, 4), op(1, 0, 2, 4), op(1, 1, 0, 1)],
            "duration",
            "last 0",
        ),
        (OVEN, [*FIRST_BATCH, op(2, 0, 1, 4, batch=0)], "capacity", "size 7"),
        (OVEN, [op(0, 0, 1, 4), op(1, 0, 1, 4), op(2, 0, 1, 4)], "capacity", "size 7"),
        (OVEN, [*FIRST_BATCH, op(2, 0, 4, 5, batch=0)], "batch", "start and end together"),
        (OVEN, [*FIRST_BATCH, op(2, 0, 3, 4, batch=1)], "overlap", "batch 1"),
        (OVEN, [*FIRST_BATCH, op(2, 0, 4, 6, batch=1)], "duration", "must last 1"),
        (OVEN, [op(0, 0, 0, 3), op(1, 0, 0, 3), op(2, 0, 3, 4)], "release", "job 1"),
    ],
)
def test_broken_rule_is_named(problem, operations, rule, detail):
    with pytest.raises(sw.ScheduleError, match=detail) as caught:
        sw.check(problem, operations)
    assert caught.value.rule == rule


@pytest.mark.parametrize(
    ("problem", "operations", "makespan"),
    [
        (SINGLE, [op(1, 0, 9.25, 12.25, setup_start=3.125), op(0, 0, 0.5, 2.5)], 12.25),
        (CRANES, [*TWO_SETUPS, op(2, 2, 4, 5)], 5),
        (FLOW_SETUP.replace(anticipatory=True), [op(0, 0, 0, 3), op(0, 1, 3, 4)], 4),
        (OPEN, [op(0, 0, 0, 2), op(0, 1, 2, 4), op(1, 0, 2, 4), op(1, 1, 3, 3)], 4),
        (sw.OpenShop([[0]], release=[5]), [], 5),
        (OVEN, [op(0, 0, 1, 4), op(2, 0, 0, 1), op(1, 0, 1, 4)], 4),
        (OVEN.replace(processing=[[0]] * 3), [op(job, 0, 1, 1) for job in range(3)], 1),
        (
            sw.FlowShop([[0, 1], [0, 1]]),
            [op(0, 0, 0, 0), op(1, 0, 0, 0), op(0, 1, 1, 2), op(1, 1, 0, 1)],
            2,
        ),
    ],
)
def test_unusual_but_feasible(problem, operations, makespan):
    assert sw.check(problem, operations)["makespan"] == makespan


def test_operations_tied_in_time_keep_their_listed_order():
    problem = sw.SingleMachine([0, 0], setup=[[0, 5], [0, 0]])
    assert sw.check(problem, [op(1, 0, 0, 0), op(0, 0, 0, 0)])["makespan"] == 0
    with pytest.raises(sw.ScheduleError, match="setup"):
        sw.check(problem, [op(0, 0, 0, 0), op(1, 0, 0, 0)])


def test_a_setup_column_that_is_too_short_is_caught():
    schedule = sw.Schedule.from_ticks(
        1,
        job=[0, 1],
        machine=[0, 0],
        setup_start=[0, 2],
        setup_end=[0, 3],
        start=[0, 4],
        end=[2, 7],
    )
    with pytest.raises(sw.ScheduleError, match="from 2 to 3 must last 2"):
        sw.check(SINGLE, schedule)


def test_totals_stay_exact_past_64_bits():
    problem = sw.SingleMachine([1], weight=[1000])
    assert sw.check(problem, [op(0, 0, 2**61, 2**61 + 1)])["total_flow_time"] == 1000 * (2**61 + 1)


def test_messages_use_names():
    with pytest.raises(sw.ScheduleError, match=r"job 0 \(lid\) on machine 1 \(press\)"):
        sw.check(PICKY.replace(job_names=["lid"], machine_names=["saw", "press"]), [op(0, 1, 0, 1)])


def result(*claims, **more):
    return {"solutions": [{"objectives": c, "operations": ON_TIME} for c in claims], **more}


def test_every_solutions_claims_are_compared():
    assert sw.check(SINGLE, result({"makespan": 7}, {"makespan": 7 + 1e-15}))["tardy_jobs"] == 1
    with pytest.raises(sw.ScheduleError, match="solution 1, makespan is 7, but is reported as 6"):
        sw.check(SINGLE, result({"makespan": 7}, {"makespan": 6}))
    with pytest.raises(sw.InputError, match="did you mean 'makespan'"):
        sw.check(SINGLE, result({"make_span": 7}))


def test_a_weighted_claim_is_compared_when_the_weights_are_known():
    objective = "weighted:makespan=0.1,tardy_jobs=2"
    assert sw.check(SINGLE, result({"weighted": 2.7}, objective=objective))["makespan"] == 7
    with pytest.raises(sw.ScheduleError, match=r"weighted is 2\.7"):
        sw.check(SINGLE, result({"weighted": 2.8}, objective=objective))


def test_a_bound_above_a_solution_is_caught_unless_it_is_conditional():
    claimed = result({}, bounds={"makespan": 8})
    with pytest.raises(sw.ScheduleError, match="lower bound of 8"):
        sw.check(SINGLE, claimed)
    assert sw.check(SINGLE, claimed | {"objective": "lex:tardy_jobs,makespan"})["makespan"] == 7
