"""The models under plant rules, against brute force."""

import random

import numpy as np
import pyscipopt
import pytest

import shopwright as sw
from shopwright.methods import Milp
from shopwright.milp import Model, highs
from shopwright.milp.hours import Hours
from shopwright.milp.shops import FORMULATIONS
from shopwright.milp.times import Times
from shopwright.problems.calendars import Calendar
from tests.support import plants
from tests.support.brute_force import (
    ALL_CRITERIA,
    REGULAR,
    Replanned,
    begun,
    brute_force,
    front,
    least_miss,
    optimum,
    schedules,
)
from tests.support.models import suited

OTHER_MODELS = [(kind, name) for kind, known in FORMULATIONS.items() for name in list(known)[1:]]
# Most drawn job shops have setups, and so get the arcs by default.
OTHER_MODELS[OTHER_MODELS.index(("job_shop", "arcs"))] = "job_shop", "disjunctive"


def solve(problem, objective, formulation="auto", **more):
    method = Milp(formulation=formulation, warm_start=0)
    return sw.solve(problem, objective, method, time_limit=np.inf, threads=1, **more)


def draw(seed, kind, formulation="auto", *, waits=False):
    lacks = () if formulation == "auto" else FORMULATIONS[kind][formulation].lacks
    left_out = {*lacks, "shifts"} if "breaks" in lacks else set()
    rules = [rule for rule in plants.RULES if rule not in left_out]
    size = (3, 1 if kind == "single_machine" else 2)
    data = plants.draw(
        random.Random(f"{seed} {kind}"), kind, rules, size, always=["allow_idle"] * waits
    )
    if (kind, formulation) == ("job_shop", "disjunctive"):
        return suited(sw.from_dict(data), formulation)
    refused = ("anticipatory", *(("setup", "initial_setup") if "setup" in lacks else ()))
    return sw.from_dict({k: v for k, v in data.items() if not (lacks and k in refused)})


def assert_agrees(problem, objective, formulation="auto", keep=None, now=None):
    stated = problem if now is None else Replanned(problem, keep, now)
    if miss := least_miss(stated):
        with pytest.raises(sw.Infeasible) as caught:
            solve(problem, objective, formulation, keep=keep, now=now)
        assert caught.value.proved
        assert sum(caught.value.misses.values()) == miss
        return
    result = solve(problem, objective, formulation, keep=keep, now=now)
    values, best = sw.check(problem, result), optimum(stated, objective)
    point = tuple(values[name] for name in ALL_CRITERIA)
    assert problem.allow_idle or point in brute_force(stated, ALL_CRITERIA)
    shares_cranes = problem.traits.routed and problem.cranes == 2
    is_pulled = problem.buffers == "no_wait" and (problem.breaks or now is not None)
    is_loose = problem.scaled.copies is not None or shares_cranes or is_pulled
    if objective in REGULAR or problem.allow_idle or not is_loose:
        assert result.status == "optimal"
    assert result.bound <= best[objective] <= result.value
    assert result.status == "feasible" or result.bound == result.value
    if now is not None:
        assert sorted(map(_times, begun(result.schedule.to_list(), now))) == sorted(
            map(_times, begun(keep, now))
        )


def _times(operation):
    return tuple(
        operation.get(key, -1) for key in ("job", "step", "machine", "setup_start", "start", "end")
    )


@pytest.mark.parametrize("criterion", ALL_CRITERIA)
@pytest.mark.parametrize("kind", plants.KINDS)
def test_each_criterion_under_a_mix_of_rules(kind, criterion):
    assert_agrees(draw(criterion, kind, waits=criterion == "max_earliness"), criterion)


@pytest.mark.parametrize("anticipatory", [False, True])
@pytest.mark.parametrize("buffers", ["blocking", "no_wait"])
def test_a_line_without_buffers_buys_no_earliness_with_idle_time(buffers, anticipatory):
    line = sw.FlowShop(
        [[1, 5, 2], [4, 1, 3], [2, 2, 6]],
        release=[0, 3, 1],
        due=[30, 12, 25],
        setup=[[0, 2, 0], [1, 0, 3], [0, 2, 0]],
        buffers=buffers,
        anticipatory=anticipatory,
    )
    assert_agrees(line, "total_earliness")


def test_a_job_that_may_not_wait_finds_the_week_that_fits():
    days = [{"hours": {"mon": "6-14"}}, {"hours": {"mon": "13-20"}, "holidays": ["2025-03-17"]}]
    clock = {"shifts": days, "start": "2025-03-17T00:00:00", "time_unit": "hour"}
    line = sw.FlowShop([[3, 4], [2, 5]], buffers="no_wait", **clock)
    assert solve(line, "makespan").value == 2 * 168 + 13 + 4


@pytest.mark.parametrize("criterion", ["total_setup_time", "max_tardiness", "total_earliness"])
@pytest.mark.parametrize(("kind", "formulation"), OTHER_MODELS)
def test_the_other_formulations(kind, formulation, criterion):
    assert_agrees(draw(criterion + formulation, kind, formulation), criterion, formulation)


@pytest.mark.parametrize("criterion", ["total_flow_time", "total_earliness"])
@pytest.mark.parametrize("kind", plants.KINDS)
def test_replanning(kind, criterion):
    problem = draw(f"replan {criterion}", kind).replace(latest_end=None)
    plan = max(schedules(problem).items())[1]
    now = sorted(operation["start"] for operation in plan)[len(plan) // 3] + 1
    assert_agrees(problem, criterion, keep=plan, now=now)


@pytest.mark.parametrize("kind", plants.KINDS)
def test_a_front_holds_only_schedules_that_meet_the_latest_ends(kind):
    problem = draw("front", kind, waits=True).replace(latest_end=None)
    names = ["total_flow_time", "max_earliness"]
    plan = max(schedules(problem).items())[1]
    problem = problem.replace(latest_end=[max(o["end"] for o in plan if o["job"] == 0), None, None])
    result = solve(problem, "pareto:" + ",".join(names))
    sw.check(problem, result)
    assert result.status == "optimal"
    assert list(map(tuple, result.front.tolist())) == front(problem, names)


@pytest.mark.parametrize("kind", plants.KINDS)
def test_no_left_shifted_schedule_ends_after_the_horizon(kind):
    for seed in range(6):
        problem = draw(seed, kind).replace(latest_end=None)
        times = Times.of(problem)
        assert max(brute_force(problem, ["makespan"]))[0] <= times.origin + times.span


@pytest.mark.parametrize("pausable", [False, True])
def test_a_cycle_places_work_as_its_listed_breaks_do(pausable):
    calendar = Calendar(np.array([[1, 2], [4, 7], [9, 10], [14, 15]]), pausable, 10, 5)
    cyclic, listed = Hours(calendar), Hours(Calendar(calendar.breaks_until(200), pausable))
    for earliest in range(60):
        for length in range(25 if pausable else 5):
            assert cyclic.fit(earliest, length) == listed.fit(earliest, length)
        assert np.array_equal(cyclic.windows(earliest, 90), listed.windows(earliest, 90))


@pytest.mark.parametrize("kind", plants.KINDS)
def test_highs_is_handed_the_warm_start(kind):
    solver = highs.Highs()
    for seed in range(2):
        problem = draw(seed, kind).replace(latest_end=None)
        start = sw.solve(problem, "total_flow_time", iterations=2, threads=1).schedule
        core = Model(problem, "makespan")._core
        request = core.program.arrays(core.measures["makespan"].variable)
        request |= {"hints": [core.encode(start)], "options": {"mip_abs_gap": 1e9}}
        first, *_ = solver.run(request)
        assert sw.check(problem, core.decode(first[1]).schedule) == sw.check(problem, start)
    solver.close()


PRESSES = {
    "processing": [[4, 4], [3, 3], [5, 5], [2, 2]],
    "family": [0, 0, 0, 1],
    "copies": 1,
    "setup": [[0, 2], [3, 0]],
    "breaks": [[[6, 9]], [[3, 5]]],
    "pausable": [False, True],
    "precedences": [[3, 1, 1]],
}


@pytest.mark.parametrize("latest_end", [8, 4])
def test_another_solver_gets_the_rules(latest_end, tmp_path):
    problem = sw.ParallelMachines(**PRESSES, latest_end=[None, None, latest_end, None])
    model = Model(problem, "total_flow_time")
    model.write(tmp_path / "presses.mps")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "presses.mps"))
    scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.optimize()
    assert scip.getStatus() == ("infeasible" if least_miss(problem) else "optimal")
    if not least_miss(problem):
        schedule = model.read_solution({v.name: scip.getVal(v) for v in scip.getVars()})
        best = optimum(problem, "total_flow_time")["total_flow_time"]
        assert sw.check(problem, schedule)["total_flow_time"] == round(scip.getObjVal()) == best


def test_an_added_row_sees_the_start_after_a_break():
    problem = sw.SingleMachine(processing=[4, 3], breaks=[[[5, 8]]])
    late = Milp(constraints=lambda model: model.add(model.start[0] >= 8))
    result = sw.solve(problem, "makespan", late, time_limit=60)
    assert [(op.job, op.start) for op in result.schedule] == [(1, 0), (0, 8)]


def test_latest_ends_that_only_added_rows_rule_out_are_not_proved_infeasible():
    problem = sw.SingleMachine(processing=[4, 3], latest_end=[4, None])
    second = Milp(constraints=lambda model: model.add(model.completion[1] <= 3))
    with pytest.raises(sw.Infeasible) as caught:
        sw.solve(problem, "makespan", second, time_limit=60)
    assert (caught.value.proved, caught.value.misses) == (False, {0: 3})


def test_a_job_of_no_length_needs_no_copy():
    problem = sw.ParallelMachines(
        processing=[[9, 9], [0, 0]], family=[0, 0], copies=1, release=[0, 4]
    )
    assert solve(problem, "total_flow_time").value == 9


@pytest.mark.parametrize("pausable", [False, True])
def test_clock_times_with_breaks_keep_the_model_small(pausable):
    now = 1_700_000_000
    problem = sw.SingleMachine(
        processing=[3, 5, 4],
        release=[now, now + 1, now + 3],
        initial_setup=[2, 3, 4],
        breaks=[[[5, 9], [now - 9, now - 1], [now + 6, now + 8], [2 * now, 2 * now + 1]]],
        pausable=pausable,
    )
    assert Times.of(problem).span < 100
    result = solve(problem, "total_flow_time")
    assert result.bounds == result.objectives == optimum(problem, "total_flow_time")


FLOW = {"processing": [[1, 2], [2, 1]]}
OVEN = {**FLOW, "size": [1, 1], "capacity": [2, 2]}


@pytest.mark.parametrize(
    ("problem", "more", "message"),
    [
        (sw.FlowShop(**FLOW, breaks=[[[1, 2]], []]), {}, "breaks; use 'positions'"),
        (sw.FlowShop(**FLOW, buffers="blocking"), {}, "buffers; use 'positions'"),
        (sw.FlowShop(**FLOW), {"now": 1}, "keep; use 'positions'"),
        (sw.BatchMachines(**OVEN, precedences=[[0, 1]]), {}, "precedences; use 'leaders'"),
        (sw.BatchMachines(**OVEN, family=[0, 1], initial_setup=[1, 1]), {}, "setup; use 'leaders'"),
    ],
)
def test_a_papers_model_names_the_rule_that_it_lacks(problem, more, message):
    with pytest.raises(sw.InputError, match=message):
        solve(problem, "makespan", "paper", **more)
