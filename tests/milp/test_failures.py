"""A HiGHS process that dies, or could hang."""

import pickle
import subprocess
import sys

import pytest

import shopwright as sw
from shopwright.experiments import Experiment
from shopwright.milp import highs, worker
from tests.milp.test_running import COLD, HARD, SMALL, searching


def test_a_killed_solver_leaves_its_schedule_and_bound():
    search, child = searching()
    before = search.progress
    with pytest.warns(sw.InputWarning, match="HiGHS process ended unexpectedly"):  # noqa: PT031
        child.kill()
        result = search.run()
    assert result.status == "feasible"
    assert before.bound <= result.bound < sw.check(HARD, result)["makespan"] <= before.value
    assert sw.solve(SMALL, method=COLD, time_limit=100).status == "optimal"


class _OutOfMemory:
    def __reduce__(self):
        return map, (bytearray, [2**62])


def test_a_solver_that_runs_out_of_memory_leaves_the_first_schedule(monkeypatch):
    run = highs.Highs.run
    greedy = {"hints": _OutOfMemory()}
    monkeypatch.setattr(highs.Highs, "run", lambda self, request: run(self, request | greedy))
    with pytest.warns(sw.InputWarning, match="ran out of memory"):
        result = sw.solve(HARD, method=COLD, time_limit=100)
    assert (result.status, result.value) == ("feasible", sw.check(HARD, result)["makespan"])


def test_an_experiment_counts_a_run_whose_solver_was_killed_as_failed():
    def killed(trial):
        search = sw.Search(trial.problem, method=sw.methods.Milp(warm_start=0), threads=1)
        search._run._optimiser.highs.open().child.kill()
        return search.run()

    (record,) = Experiment({"hard": HARD}, [killed]).run(workers=1).records
    assert record.status == "failed"
    assert record.error.startswith("the HiGHS process ended unexpectedly")


def test_the_worker_loads_its_libraries_before_a_thread_waits_for_input():
    script = (
        "import runpy, sys, threading\n"
        "needed = {'numpy', 'highspy'}\n"
        "threading.Thread.start = lambda _: sys.exit(str(needed - set(sys.modules)))\n"
        "runpy.run_path(sys.argv[1], run_name='__main__')"
    )
    command = [sys.executable, "-c", script, worker.__file__]
    done = subprocess.run(command, input=pickle.dumps(sys.path), capture_output=True, check=False)
    assert done.stderr.strip() == b"set()"
