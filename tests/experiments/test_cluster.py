"""A real Dask scheduler and two worker processes, on the loopback interface only."""

import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import pytest

import shopwright as sw
from shopwright.experiments import Distributed, Experiment
from tests.experiments import solvers
from tests.experiments.waiting import PATIENCE, is_gone, python, until, workers_of
from tests.support.shops import hard

distributed = pytest.importorskip("distributed")

SERVER = """
import asyncio, sys
from distributed import Scheduler, Worker

async def main():
    local = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    if len(sys.argv) == 1:
        server = Scheduler(port=0, **local)
    else:
        server = Worker(sys.argv[1], nthreads=int(sys.argv[2]), memory_limit=0, **local)
    async with server:
        print(server.address, flush=True)
        await asyncio.to_thread(sys.stdin.read)

asyncio.run(main())
"""
SHOPS = {"tiny": sw.FlowShop(processing=[[3, 1], [1, 3]])}


class Cluster:
    def __init__(self, stack):
        self._stack, self._workers = stack, []
        self.address = self._start().stdout.readline().strip()

    def _start(self, *arguments):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return self._stack.enter_context(python("-c", SERVER, *arguments, **pipes))

    def two_workers(self):
        """Both have three threads."""
        self._workers = [worker for worker in self._workers if worker.poll() is None]
        new = [self._start(self.address, 3) for _ in range(2 - len(self._workers))]
        assert all(worker.stdout.readline() for worker in new)
        self._workers += new
        return self._workers


@pytest.fixture(scope="module")
def cluster():
    with ExitStack() as stack:
        yield Cluster(stack)


def test_a_killed_worker_loses_no_run(cluster, tmp_path, monkeypatch):
    victim, survivor = cluster.two_workers()
    sent, scatter = Counter(), distributed.Client.scatter

    def counting(client, data, **options):
        sent.update(options["workers"] if isinstance(data[0], bytes) else [])
        return scatter(client, data, **options)

    monkeypatch.setattr(distributed.Client, "scatter", counting)
    method = partial(solvers.logged, tmp_path, held={4, 5})
    experiment = Experiment(SHOPS, [method], seeds=8, threads=2, store=tmp_path / "runs")

    def held():
        runs = [run for run in solvers.read_log(tmp_path, "started") if run[0] in (4, 5)]
        return len(runs) == 2 and {parent: (seed, pid) for seed, pid, parent in runs}

    with ThreadPoolExecutor(1) as background:
        running = background.submit(experiment.run, scheduler=cluster.address)
        try:
            lost_seed, orphan = until(lambda: running.done() or held())[victim.pid]
            victim.kill()
            until(lambda: is_gone(orphan))
        finally:
            (tmp_path / "go").touch()
        report = running.result(PATIENCE)
    assert [(r.seed, r.value) for r in report.records] == [(seed, 7) for seed in range(8)]
    started = solvers.read_log(tmp_path, "started")
    assert sorted(seed for seed, *_ in started) == sorted([*range(8), lost_seed])
    # Three threads have room for one run of two.
    assert len({pid for _, pid, _ in started}) == 2
    assert list(sent.values()) == [1, 1]
    until(lambda: not workers_of(survivor.pid))


def test_a_distributed_search_outlives_a_worker(cluster):
    victim, survivor = cluster.two_workers()
    problem = hard("flow_shop")

    def kill_midway(progress):
        if progress.iterations:
            victim.kill()

    method = Distributed(scheduler=cluster.address, threads_each=2, rounds=4)
    with pytest.warns(sw.InputWarning, match="lost with the Dask worker"):
        result = sw.solve(problem, "total_tardiness", method, iterations=20, callback=kill_midway)
    assert (result.iterations, result.stop_reason) == (20, "iterations")
    assert sw.check(problem, result)["total_tardiness"] < result.history[0].value
    victim.wait()
    until(lambda: not workers_of(survivor.pid))


def test_a_killed_client_leaves_nothing_running(cluster, tmp_path):
    cluster.two_workers()
    script = (
        "import sys, functools, shopwright as sw; from tests.experiments.solvers import logged\n"
        "method = functools.partial(logged, sys.argv[1], held={0})\n"
        "shops = {'one': sw.SingleMachine([1])}\n"
        "sw.experiments.Experiment(shops, [method]).run(scheduler=sys.argv[2])"
    )
    with python("-c", script, tmp_path, cluster.address):
        ((_, worker, _),) = until(lambda: solvers.read_log(tmp_path, "started"))
    until(lambda: is_gone(worker))


def test_runs_that_fit_no_worker_are_refused(cluster):
    cluster.two_workers()
    with pytest.raises(sw.InputError, match=r"threads is 4, but the largest worker .* has 3"):
        Experiment(SHOPS, threads=4).run(scheduler=cluster.address)
