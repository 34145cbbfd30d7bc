"""Experiments and distributed searches under plant rules."""

import pytest

import shopwright as sw
from shopwright.experiments import Distributed, Experiment
from shopwright.experiments._fingerprint import fingerprint

LOOSE = sw.SingleMachine([3, 4], latest_end=[None, 6], breaks=[[[4, 5]]], initial_setup=[1, 0])
TIGHT = LOOSE.replace(latest_end=[4, 6])


def test_a_schedule_that_misses_a_latest_end_is_never_a_value():
    def in_order(trial):
        return sw.decode(trial.problem, [0, 1])

    def least_bad(trial):
        try:
            return sw.solve(trial.problem, trial.objective)
        except sw.Infeasible as error:
            return error.result

    methods = ["auto", in_order, least_bad]
    report = Experiment({"loose": LOOSE, "tight": TIGHT}, methods).run(workers=1)
    assert [(record.status, record.value) for record in report.records] == [
        *[("optimal", 8), ("failed", None), ("optimal", 8)],
        *[("infeasible", None), ("failed", None), ("no_schedule", None)],
    ]
    assert sw.check(LOOSE, report.records[0].schedules()[0])["makespan"] == 8
    auto = report.summaries()[0]
    assert (auto.no_schedule, auto.proved, auto.failed) == (1, 2, 0)


def test_the_setup_time_can_be_an_experiments_objective():
    shop = sw.SingleMachine([1, 1], setup=[[0, 5], [2, 0]])
    (record,) = Experiment({"shop": shop}, objective="total_setup_time").run(workers=1).records
    assert record.value == sw.check(shop, record.schedules()[0])["total_setup_time"] == 2


def test_every_rule_is_part_of_a_problems_fingerprint():
    changes = [{}, {"pausable": True}, {"breaks": [[[4, 6]]]}, {"precedences": [[1, 0]]}]
    changes += [{"due": due} for due in ([None, 1], [0, 1], [999_999, 1])]
    assert len({fingerprint(LOOSE.replace(**change)) for change in changes}) == len(changes)


def test_a_distributed_search_keeps_what_has_begun():
    shop = sw.generate.parallel_machines(30, 3)
    plan = sw.solve(shop, "total_flow_time", iterations=0)
    now, method = plan.schedule.ticks.end.max() // 2, Distributed(workers=1, rounds=2)
    result = sw.solve(shop, "makespan", method, iterations=4, keep=plan, now=now)
    sw.check(shop, result)

    def begun(schedule):
        rows = (
            (row.start if row.setup_start is None else row.setup_start, row) for row in schedule
        )
        return {row for begin, row in rows if begin < now}

    assert begun(result.schedule) == begun(plan.schedule) != set()


def test_a_distributed_search_passes_on_a_proof_that_latest_ends_cannot_be_met():
    with pytest.raises(sw.Infeasible) as caught:
        sw.solve(TIGHT, "makespan", Distributed(workers=1), iterations=20)
    assert (caught.value.proved, caught.value.misses) == (True, {1: 3})


WAITING = sw.SingleMachine([2, 3], due=[10, 11], allow_idle=True)
JUST_IN_TIME = "weighted:total_earliness=1,total_tardiness=3"


def test_a_run_keeps_the_idle_time_of_its_schedule():
    def early(trial):
        return sw.decode(trial.problem, [0, 1])

    runs = Experiment({"shop": WAITING}, ["auto", early], objective=JUST_IN_TIME, iterations=5)
    records = runs.run(workers=1).records
    assert [record.value for record in records] == [2, 14]
    assert [sw.check(WAITING, r.schedules()[0])["total_earliness"] for r in records] == [2, 14]


def test_a_distributed_milp_keeps_its_idle_time():
    result = sw.solve(WAITING, JUST_IN_TIME, Distributed("milp", workers=1), time_limit=100)
    assert (result.status, result.value) == ("optimal", 2)
    assert sw.check(WAITING, result)["total_earliness"] == 2
