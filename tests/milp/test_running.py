"""Limits, stopping, threads and processes."""

import gc
import importlib.util
import os
import pickle
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import shopwright as sw
from shopwright.methods import Milp
from shopwright.milp import Model, highs
from shopwright.milp.optimiser import Optimiser
from shopwright.milp.shops import FORMULATIONS
from tests.support.brute_force import optimum

SMALL = sw.generate.flow_shop(4, 2, seed=1)
BEST = optimum(SMALL, "makespan")["makespan"]
HARD = sw.generate.parallel_machines(16, seed=1)
COLD = Milp(warm_start=0)


def searching():
    """A search whose HiGHS is at work, and its process."""
    search = sw.Search(HARD, "makespan", COLD, threads=1)
    while not search.step(seconds=0.02).bound:
        pass
    return search, search._run._optimiser.highs._process.child


def run_script(body):
    prelude = """
        import shopwright as sw
        problem = sw.generate.flow_shop(4, 2, seed=1)
        def report():
            result = sw.solve(problem, method="milp", time_limit=100)
            print(result.status, result.value, flush=True)
    """
    code = textwrap.dedent(prelude) + textwrap.dedent(body)
    command = [sys.executable, "-W", "error::ResourceWarning", "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


@pytest.mark.parametrize("limit", [0, 0.3])
def test_a_time_limit_leaves_a_valid_schedule(limit):
    result = sw.solve(HARD, "makespan", "milp", time_limit=limit)
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert sw.check(HARD, pickle.loads(pickle.dumps(result)))["makespan"] == result.value


def test_a_node_limit_is_repeatable():
    problem = sw.generate.single_machine(6, seed=2)
    method = Milp(formulation="arcs", warm_start=0)
    first, again = (
        sw.solve(problem, "total_flow_time", method, iterations=2, threads=1) for _ in range(2)
    )
    assert (first.stop_reason, first.iterations) == ("iterations", 2)
    assert (first.schedule, first.bounds) == (again.schedule, again.bounds)


def test_the_answer_is_no_worse_than_initial_or_an_offer():
    good = sw.solve(HARD, iterations=50, threads=1)
    assert sw.solve(HARD, method=COLD, iterations=0, initial=good).value <= good.value
    search, _ = searching()
    with search:
        search.offer(good)
        assert search.result().value <= good.value


@pytest.mark.parametrize(
    ("kind", "formulation"), [(kind, name) for kind in FORMULATIONS for name in FORMULATIONS[kind]]
)
@pytest.mark.parametrize("criterion", ["makespan", "total_earliness"])
def test_highs_is_handed_the_warm_start(kind, formulation, criterion):
    problem = getattr(sw.generate, kind)(5, *([] if kind == "single_machine" else [3]))
    problem = problem.replace(due=[200] * 5)
    start = sw.solve(problem, "total_flow_time", iterations=2, threads=1).schedule
    core = Model(problem, criterion, formulation=formulation)._core
    request = core.program.arrays(core.measures[criterion].variable)
    solver = highs.Highs()
    options = {"mip_abs_gap": 1e9}
    events = list(solver.run(request | {"hints": [core.encode(start)], "options": options}))
    solver.close()
    assert sw.check(problem, core.decode(events[0][1]).schedule) == sw.check(problem, start)


@pytest.mark.parametrize("lie", [("kInfeasible", 0.0), ("kOptimal", 1e9)])
def test_an_answer_that_a_known_schedule_refutes_proves_nothing(lie, monkeypatch):
    monkeypatch.setattr(highs.Highs, "run", lambda *_: iter([("done", *lie, 1, None)]))
    result = sw.solve(SMALL, method=COLD)
    assert (result.status, result.stop_reason, result.bound) == ("feasible", "completed", 0)


def test_closing_or_dropping_a_search_ends_its_process():
    search, child = searching()
    search.close()
    assert child.wait(30) != 0
    search, child = searching()
    del search
    gc.collect()
    assert child.wait(30) != 0


def test_the_limit_ends_the_process_of_a_search_that_is_not_stepped(monkeypatch):
    ended = threading.Event()

    def run_for_ever(optimiser, *_):
        child = optimiser.highs.open().child
        child.wait()
        ended.set()
        raise highs.Cancelled

    monkeypatch.setattr(Optimiser, "run", run_for_ever)
    search = sw.Search(SMALL, method=COLD, time_limit=100)
    monkeypatch.setattr(type(search._task), "seconds_left", lambda _: 0.3)
    search.step(seconds=0.01)
    assert ended.wait(30)


def test_cancelling_and_ctrl_c_keep_the_best_schedule():
    cancel = threading.Event()
    result = sw.solve(
        HARD,
        method=COLD,
        time_limit=200,
        cancel=cancel,
        callback=lambda p: p.bound and cancel.set(),
    )
    assert result.stop_reason == "cancelled"

    def press(progress):
        if progress.bound:
            raise KeyboardInterrupt

    with pytest.raises(sw.Interrupted) as caught:
        sw.solve(HARD, method=COLD, time_limit=200, callback=press)
    sw.check(HARD, caught.value.result)
    assert caught.value.result.bound > 0


def test_thread_counts_differ_between_calls_and_callers(capfd):
    def value(threads):
        result = sw.solve(SMALL, method=COLD, time_limit=100, threads=threads)
        return result.status, result.value

    assert [value(threads) for threads in (1, 2, 1)] == [("optimal", BEST)] * 3
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(value, (1, 2, 3))) == [("optimal", BEST)] * 3
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_in_a_forked_daemon_and_afterwards_in_its_parent():
    lines = run_script("""
        import multiprocessing, sys, warnings
        warnings.simplefilter("ignore", DeprecationWarning)
        report()
        child = multiprocessing.get_context("fork").Process(target=report, daemon=True)
        child.start()
        child.join()
        report()
        assert "highspy" not in sys.modules
    """)
    assert lines == [f"optimal {BEST}"] * 3


def test_beside_or_tools():
    if importlib.util.find_spec("ortools") is None:
        pytest.skip("needs ortools")
    lines = run_script("""
        report()
        from ortools.linear_solver import pywraplp
        sw.milp.highs._end_idle()
        report()
    """)
    assert lines == [f"optimal {BEST}"] * 2


def test_a_model_too_large_is_refused_with_its_size():
    problem = sw.generate.parallel_machines(3000, families=5)
    with pytest.raises(sw.InputError, match=r"3000 jobs .* about [\d,]+ nonzeros"):
        sw.solve(problem, method="milp")


@pytest.mark.parametrize(
    ("kind", "formulation"), [(kind, name) for kind in FORMULATIONS for name in FORMULATIONS[kind]]
)
def test_the_size_estimate_is_near_the_truth(kind, formulation):
    problem = getattr(sw.generate, kind)(16, *([] if kind == "single_machine" else [3]))
    if (kind, formulation) == ("job_shop", "arcs"):
        problem = sw.generate.job_shop(16, 3, options=(3, 3))
    problem = problem.replace(due=[200] * 16, weight=range(16))
    model = Model(problem, "lex:makespan,total_earliness", formulation=formulation)
    real = sum(len(rows.columns) for rows in model._core.program.rows)
    assert real / 1.5 < FORMULATIONS[kind][formulation].nonzeros(problem) < 4 * real


@pytest.mark.parametrize(
    ("problem", "settings", "message"),
    [
        (SMALL, {"formulation": "papers"}, "paper"),
        (SMALL, {"formulation": "arcs"}, "flow_shop has no 'arcs'"),
        (SMALL.replace(anticipatory=True), {"formulation": "paper"}, "anticipatory"),
        (SMALL, {"warm_start": -1}, "warm_start"),
        (SMALL, {"constraints": 3}, "constraints"),
        (SMALL, {"max_nonzeros": 0}, "max_nonzeros"),
    ],
)
def test_bad_settings_are_refused(problem, settings, message):
    with pytest.raises(sw.InputError, match=message):
        sw.solve(problem, method=Milp(**settings))
