"""What a host program relies on: limits, interrupts, threads, forks and repeatable runs.

Waits are generous: these tests catch hangs, and benches/responsiveness.py measures the delays.
"""

import multiprocessing
import os
import pickle
import random
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import shopwright as sw
from tests.support import shops

LONG = 60
FRONT = "pareto:makespan,total_tardiness"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, signals or /proc")


def python(code):
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=LONG
    )
    assert done.returncode == 0, done.stderr
    return done


def tied(kind):
    ones, due = np.ones((3000, 5), dtype=int), np.full(3000, 700)
    return {
        "single_machine": lambda: sw.SingleMachine(processing=ones[:, 0], due=due),
        "parallel_machines": lambda: sw.ParallelMachines(
            processing=ones, due=due, family=0 * due, setup=[[1]], cranes=2
        ),
        "flow_shop": lambda: sw.FlowShop(processing=ones, due=due),
        "open_shop": lambda: sw.OpenShop(processing=ones, due=due),
        "batch_machines": lambda: sw.BatchMachines(
            processing=ones, due=due, size=2 * ones[:, 0], capacity=[3] * 5
        ),
        "job_shop": lambda: sw.JobShop.from_stages(ones, [2] * 5, due=due),
    }[kind]()


@pytest.mark.parametrize("kind", shops.KINDS)
@pytest.mark.parametrize("objective", ["makespan", "lex:tardy_jobs,max_earliness", FRONT])
def test_the_time_limit_ends_a_search_full_of_ties(kind, objective):
    problem = tied(kind)
    result = sw.solve(problem, objective, time_limit=0.05)
    assert result.stop_reason in ("time_limit", "optimal")
    sw.check(problem, result.best)


def test_the_time_limit_counts_from_the_call():
    result = sw.solve(shops.hard("flow_shop"), time_limit=1e-9)
    assert (result.stop_reason, result.iterations) == ("time_limit", 0)


@on_linux
def test_ctrl_c_gives_the_best_schedule_so_far():
    problem, seen = shops.hard("flow_shop"), []
    timer = threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT))

    def note(progress):
        if not seen:
            timer.start()
        seen.append(progress.value)

    with pytest.raises(sw.Interrupted) as caught:
        sw.solve(problem, "total_flow_time", time_limit=LONG, callback=note)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert result.stop_reason == "interrupted"
    assert sw.check(problem, result)["total_flow_time"] <= seen[-1]


def test_ctrl_c_before_the_first_schedule_still_gives_one():
    class Slow(sw.methods.Auto):
        def start(self, task):
            raise KeyboardInterrupt

    problem = shops.hard("open_shop")
    with pytest.raises(sw.Interrupted) as caught:
        sw.solve(problem, method=Slow())
    assert sw.check(problem, caught.value.result)["makespan"] == caught.value.result.value


def test_another_thread_can_cancel():
    cancel = threading.Event()
    threading.Timer(0.05, cancel.set).start()
    result = sw.solve(shops.hard("flow_shop"), "total_flow_time", time_limit=LONG, cancel=cancel)
    assert result.stop_reason == "cancelled"


def test_a_callback_can_stop_or_raise():
    problem = shops.hard("flow_shop")
    result = sw.solve(problem, time_limit=LONG, callback=lambda now: now.iterations > 0)
    assert result.stop_reason == "callback"
    with pytest.raises(ZeroDivisionError):
        sw.solve(problem, time_limit=LONG, callback=lambda now: 1 / 0)


def threaded_work(problem):
    orders = np.tile(np.arange(problem.n_jobs), (20_000, 1))
    total = int(sw.evaluate(problem, orders, ["makespan"], threads=2).sum())
    return total, sw.solve(problem, "total_flow_time", iterations=20, threads=2).schedule


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", [pytest.param("fork", marks=on_linux), "spawn"])
def test_a_child_process_solves_after_its_parent(start):
    problem = shops.hard("flow_shop")
    expected = threaded_work(problem)
    with multiprocessing.get_context(start).Pool(1) as pool:
        assert pool.apply_async(threaded_work, (problem,)).get(LONG) == expected


def test_python_threads_solve_at_once():
    problem, meeting = shops.hard("flow_shop"), threading.Barrier(3, timeout=LONG)

    def meet_at_the_start(progress):
        if progress.iterations == 0:
            meeting.wait()

    def solve(seed, callback=None):
        return sw.solve(problem, iterations=40, seed=seed, threads=2, callback=callback).schedule

    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(solve, range(3), [meet_at_the_start] * 3))
    assert together == [solve(seed) for seed in range(3)]


@pytest.mark.parametrize(
    "call", ["search.step(iterations=400)", "sw.evaluate(shop, orders, names)"]
)
def test_the_gil_is_released(call):
    # Python never takes the GIL from the main thread here, so only a release lets the other run.
    python(f"""
import sys, threading, numpy as np, shopwright as sw
shop, names = sw.generate.flow_shop(60, 40), ["makespan"]
orders, search = np.tile(np.arange(60), (100_000, 1)), sw.Search(shop, threads=1)
sw.evaluate(shop, orders[:1], names)
go, ran = threading.Event(), []
threading.Thread(target=lambda: ran.append(go.wait())).start()
sys.setswitchinterval(1000)
go.set()
{call}
assert ran
""")


@on_linux
@pytest.mark.parametrize(("threads", "extra"), [(1, 0), (3, 2), (None, 0)])
def test_threads_and_affinity_are_obeyed(threads, extra):
    python(f"""
import os, numpy as np, shopwright as sw
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
shop, before = sw.generate.flow_shop(40, 8), len(os.listdir("/proc/self/task"))
sw.solve(shop, iterations=5, threads={threads})
sw.evaluate(shop, np.tile(np.arange(40), (20_000, 1)), ["makespan"], threads={threads})
assert len(os.listdir("/proc/self/task")) == before + {extra}
""")


@pytest.mark.parametrize("kind", shops.KINDS)
@pytest.mark.parametrize("objective", ["makespan", "total_tardiness", FRONT])
def test_the_same_seed_iterations_and_threads_repeat(kind, objective):
    def solve():
        return sw.solve(shops.hard(kind), objective, iterations=80, seed=5, threads=3)

    first, second = solve(), solve()
    assert (first.solutions, first.bounds) == (second.solutions, second.bounds)


def test_seeds_differ():
    problem = shops.hard("batch_machines")
    results = [sw.solve(problem, "total_flow_time", iterations=10, seed=seed) for seed in range(4)]
    assert len({result.schedule for result in results}) > 1


def test_results_and_methods_pickle():
    result = sw.solve(shops.hard("flow_shop"), FRONT, iterations=20)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert pickle.loads(pickle.dumps(sw.methods.Auto())) == sw.methods.Auto()


def test_global_random_state_is_untouched():
    def states():
        return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002

    before = states()
    sw.solve(shops.hard("flow_shop"), FRONT, iterations=20)
    assert states() == before


def test_the_library_is_light_and_silent():
    done = python("""
import sys, shopwright as sw
assert not {"ssl", "numpy.random"} & set(sys.modules)
sw.solve(sw.generate.flow_shop(20, 5), iterations=20)
heavy = {"matplotlib", "pandas", "polars", "highspy", "rich", "typer", "dask", "distributed"}
assert not heavy & set(sys.modules), heavy & set(sys.modules)
""")
    assert done.stdout == done.stderr == ""
