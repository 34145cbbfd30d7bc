import threading
from functools import partial

import pytest

import shopwright as sw
from shopwright.experiments import Experiment, Instance
from tests.experiments import solvers
from tests.experiments.waiting import workers_of
from tests.support.shops import KINDS, hard

# In the order 0, 1 its makespan is 7, and in the other 5.
TINY = sw.FlowShop(processing=[[3, 1], [1, 3]], due=[4, 9])


def test_runs_match_direct_solves_and_keep_their_schedules(tmp_path):
    objectives = [
        "makespan",
        "weighted:makespan=0.5,total_tardiness=0.25",
        "pareto:makespan,total_earliness",
        "lex:tardy_jobs,makespan",
        "total_flow_time",
        "total_tardiness",
    ]
    instances = [
        Instance(kind, hard(kind), objective=objective)
        for kind, objective in zip(KINDS, objectives, strict=True)
    ]
    experiment = Experiment(instances, seeds=[3, 2**64 - 1], iterations=5, store=tmp_path / "s")
    report = experiment.run()
    assert (len(report.records), report.missing, report.failures) == (12, 0, ())
    assert experiment.report() == report
    assert not workers_of()
    for record in report.records:
        problem, objective = record.instance.problem, record.objective
        direct = sw.solve(problem, objective, iterations=5, seed=record.seed, threads=1)
        assert (record.value, record.bound) == (direct.value, direct.bound)
        assert record.status == direct.status
        scores = [sw.check(problem, schedule) for schedule in record.schedules()]
        assert [[s[c] for c in objective.criteria] for s in scores] == direct.front.tolist()


def test_each_kind_of_trouble_is_recorded_and_the_rest_go_on(capfd):
    report = Experiment({"tiny": TINY}, [solvers.troubled], seeds=6).run(workers=1)
    raised, died, broken, false_claim, nothing, fine = report.records
    assert report.failures == (raised, died, broken, false_claim)
    assert raised.error.startswith("ZeroDivisionError: no luck\nTraceback")
    assert "died (exit status 3)" in died.error
    assert "last words" in died.error
    assert "breaks the operations rule" in broken.error
    assert "makespan is 7, but is reported as 1" in false_claim.error
    assert (nothing.status, nothing.value, nothing.schedules()) == ("no_schedule", None, [])
    assert (fine.status, fine.value) == ("feasible", 7)
    (row,) = report.summaries()
    assert (row.runs, row.failed, row.no_schedule, row.hits) == (6, 4, 1, 1)
    assert capfd.readouterr() == ("", "")


def test_a_run_far_over_its_limit_is_killed():
    report = Experiment({"tiny": TINY}, [solvers.endless], time_limit=0.05, grace=0.05).run()
    (record,) = report.failures
    assert record.status == "killed"
    assert record.seconds >= 0.1
    assert not workers_of()


def test_gaps_count_from_the_reference_or_else_the_best_run():
    front = "pareto:makespan,total_tardiness"
    instances = [
        Instance("none", TINY),
        Instance("beaten", TINY, reference=10, group="given"),
        Instance("zero", TINY, objective="total_tardiness", reference=0, group="given"),
        Instance("lex", TINY, objective="lex:makespan,total_earliness", reference=[5, 4]),
        Instance("front", TINY, objective=front),
        Instance("ideal", TINY, objective=front, reference=[[5, 0]]),
    ]
    methods = {"auto": "auto", "fixed": solvers.in_order, "lambda": lambda t: [solvers.in_order(t)]}
    report = Experiment(instances, methods, iterations=200).run(workers=1)
    gaps = {(r.instance.name, r.method): r.gap for r in report.records}
    # The front is (5, 1) and (7, 0). Scaled, it covers 0.44 up to 1.2, and the latter alone 0.24.
    expected = {
        "none": (0, 0.4),
        "beaten": (-0.5, -0.3),
        "zero": (0, 0),
        "lex": (0.25, 0.4),
        "front": (0, 1 - 0.24 / 0.44),
        "ideal": (1 - (1.2 * 0.2 + 0.8) / 1.44, 1 - 0.8 * 1.2 / 1.44),
    }
    for name, (auto, fixed) in expected.items():
        assert [gaps[name, method] for method in methods] == pytest.approx([auto, fixed, fixed])
    row = next(line for line in str(report).splitlines() if line.startswith("given  fixed"))
    assert row.split()[2:9] == ["2", "0", "0", "-15.00%", "0.00%", "2", "0"]


def test_idle_time_neither_helps_nor_hurts_a_function():
    instances = [Instance(name, TINY, objective=name) for name in ("makespan", "total_earliness")]
    report = Experiment(instances, [solvers.delayed]).run(workers=1)
    assert [(r.value, r.status) for r in report.records] == [(7, "feasible"), (2, "feasible")]


def test_workers_times_threads_stay_within_the_cores(tmp_path):
    method = partial(solvers.logged, tmp_path)
    with pytest.warns(sw.InputWarning, match="using 1"):
        Experiment({"tiny": TINY}, [method], seeds=4, threads=2).run(workers=2)
    assert len({pid for _, pid, _ in solvers.read_log(tmp_path, "started")}) == 1
    with pytest.raises(sw.InputError, match="threads is 3, but the number of usable cores is 2"):
        Experiment({"tiny": TINY}, threads=3).run()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"instances": []}, "instances is empty"),
        ({"instances": [TINY]}, "instances holds a FlowShop"),
        ({"instances": [Instance("a", TINY)] * 2}, "instances holds 'a' twice"),
        ({"instances": [Instance("a", TINY, reference=[1, 2])]}, "instance a: reference is"),
        ({"instances": {"a": TINY.replace(due=None)}, "objective": "tardy_jobs"}, "a: .*due"),
        ({"methods": []}, "methods is empty"),
        ({"methods": ["auot"]}, "did you mean 'auto'"),
        ({"methods": ["auto", sw.methods.Auto()]}, "holds 'auto' twice"),
        ({"methods": [sw.methods.Auto]}, "this is a class"),
        ({"methods": [partial(solvers.logged, threading.Lock())]}, "cannot be sent"),
        ({"seeds": 0}, "seeds is 0"),
        ({"seeds": [1, 1]}, "seeds holds 1 twice"),
        ({"seeds": 2000, "instances": [Instance("a", TINY)] * 1000}, "2,000,000 runs"),
        ({"time_limit": -1}, "time_limit is -1"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(arguments, message):
    with pytest.raises(sw.InputError, match=message):
        Experiment(**{"instances": {"tiny": TINY}} | arguments)
