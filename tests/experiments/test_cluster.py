"""A real Dask scheduler and two worker processes, on the loopback interface only."""

import pkgutil
import signal
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial

import pytest

import shopwright as sw
from shopwright.experiments import Distributed, Experiment, _link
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
        self.scheduler = self._start()
        self.address = self.scheduler.stdout.readline().strip()

    def _start(self, *arguments):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return self._stack.enter_context(python("-c", SERVER, *arguments, **pipes))

    def two_workers(self):
        """Both have three threads."""
        self._workers = [worker for worker in self._workers if worker.poll() is None]
        new = [self._start(self.address, 3) for _ in range(2 - len(self._workers))]
        for worker in new:
            worker.address = worker.stdout.readline().strip()
        self._workers += new
        return self._workers

    @contextmanager
    def changed(self, workers, name, value):
        """Those workers with an attribute, such as "module:name", set to `value` for a while."""

        def swap(value, dask_worker):
            owner, _, attribute = name.rpartition(":")
            owner = pkgutil.resolve_name(owner) if owner else dask_worker
            value, dask_worker.before = value or dask_worker.before, getattr(owner, attribute)
            setattr(owner, attribute, value)

        addresses = [worker.address for worker in workers]
        with distributed.Client(self.address, set_as_default=False) as client:
            client.run(swap, value, workers=addresses)
            try:
                yield
            finally:
                client.run(swap, None, workers=addresses)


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


def hosts_of_runs(folder):
    return {parent for _, _, parent in solvers.read_log(folder, "ended")}


def released_once_said(experiment, cluster, folder, text, meanwhile=ExitStack):
    """The report and the warnings of an experiment whose held runs wait for that warning."""
    with ThreadPoolExecutor(1) as background, pytest.warns(sw.InputWarning) as said:  # noqa: PT031
        running = background.submit(experiment.run, scheduler=cluster.address)
        with meanwhile():
            try:
                until(lambda: running.done() or any(text in str(each.message) for each in said))
            finally:
                (folder / "go").touch()
            report = running.result(PATIENCE)
    return report, [str(each.message) for each in said if each.category is sw.InputWarning]


VERSION = "shopwright.experiments._cluster:__version__"


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        (VERSION, "0.0.1", "it has Shopwright 0.0.1, and the client has"),
        ("importlib:import_module", solvers.not_installed, "No module named 'shopwright'"),
        ("shopwright.experiments._process:_Process", "broken", "3 jobs in a row were lost"),
    ],
    ids=["version", "missing", "broken"],
)
def test_an_unfit_worker_is_set_aside(cluster, tmp_path, name, value, cause):
    unfit, fit = cluster.two_workers()
    method = partial(solvers.logged, tmp_path, held=range(12))
    experiment = Experiment(SHOPS, [method], seeds=12, threads=3)
    with cluster.changed([unfit], name, value):
        report, (message,) = released_once_said(experiment, cluster, tmp_path, "set aside")
    assert [record.value for record in report.records] == [7] * 12
    assert hosts_of_runs(tmp_path) == {fit.pid}
    assert f"{unfit.address} is set aside" in message
    assert cause in message


def test_a_cluster_of_unfit_workers_is_refused(cluster):
    with (
        cluster.changed(cluster.two_workers(), VERSION, "0.0.1"),
        pytest.raises(sw.InputError, match=r"no worker .* has Shopwright 0\.0\.1"),
    ):
        Experiment(SHOPS).run(scheduler=cluster.address)


def test_a_paused_worker_ends_its_run_and_holds_up_no_other(cluster, tmp_path):
    paused, other = cluster.two_workers()
    method = partial(solvers.logged, tmp_path, held={0, 1})
    experiment = Experiment(SHOPS, [method], seeds=6, threads=3)

    def pause():
        until(lambda: len(solvers.read_log(tmp_path, "started")) == 2)
        return cluster.changed([paused], "status", distributed.Status.paused)

    report, _ = released_once_said(experiment, cluster, tmp_path, "has paused", pause)
    assert [record.value for record in report.records] == [7] * 6
    hosts = Counter(parent for _, _, parent in solvers.read_log(tmp_path, "started"))
    assert hosts == {paused.pid: 1, other.pid: 5}


def test_a_run_that_a_paused_worker_has_not_begun_goes_to_another(cluster, tmp_path, monkeypatch):
    paused, other = cluster.two_workers()
    submit = distributed.Client.submit

    def pause_first(client, *arguments, workers, **options):
        if workers == [paused.address]:
            pause = cluster.changed([paused], "status", distributed.Status.paused)
            background.submit(stack.enter_context, pause).result()
        return submit(client, *arguments, workers=workers, **options)

    monkeypatch.setattr(distributed.Client, "submit", pause_first)
    experiment = Experiment(SHOPS, [partial(solvers.logged, tmp_path)], seeds=2, threads=3)
    with (
        ThreadPoolExecutor(1) as background,
        ExitStack() as stack,
        pytest.warns(sw.InputWarning, match=f"has paused the worker {paused.address}"),
    ):
        report = experiment.run(scheduler=cluster.address)
    assert [record.value for record in report.records] == [7, 7]
    assert hosts_of_runs(tmp_path) == {other.pid}


@pytest.mark.skipif(sys.platform == "win32", reason="stops a process by a signal")
@pytest.mark.filterwarnings("ignore:no worker reported", "ignore:the scheduler")
def test_a_frozen_scheduler_holds_up_nothing(cluster, monkeypatch):
    cluster.two_workers()
    problem, method = hard("flow_shop"), Distributed(scheduler=cluster.address, workers=1)
    freeze = partial(cluster.scheduler.send_signal, signal.SIGSTOP)
    thaw = partial(cluster.scheduler.send_signal, signal.SIGCONT)
    try:
        timed = sw.solve(problem, "total_tardiness", method, 1, callback=lambda _: freeze())
        thaw()

        def freeze_for_good(_progress):
            freeze()
            monkeypatch.setattr(_link, "MOST_SILENCE", 0.5)

        with pytest.warns(sw.InputWarning, match="is gone.*ends with what it has"):
            counted = sw.solve(problem, method=method, iterations=10**9, callback=freeze_for_good)
        monkeypatch.setattr(_link, "LEAST_PATIENCE", 0.1)
        with pytest.raises(sw.InputError, match="cannot connect"):
            sw.solve(problem, method=method, time_limit=0)
    finally:
        thaw()
    assert (timed.stop_reason, counted.stop_reason) == ("time_limit", "completed")
    assert sw.check(problem, timed)["total_tardiness"] == timed.value
    assert sw.check(problem, counted)["makespan"] == counted.value


@pytest.mark.filterwarnings("ignore:no worker reported", "ignore:.* has no worker")
def test_a_search_goes_on_answering_when_its_scheduler_dies():
    problem = hard("flow_shop")
    with ExitStack() as stack:
        cluster = Cluster(stack)
        method = Distributed(scheduler=cluster.address)
        with sw.Search(problem, "total_tardiness", method, PATIENCE) as search:
            cluster.scheduler.kill()
            with pytest.warns(sw.InputWarning, match="does not answer") as said:
                until(lambda: search.step(seconds=0.01) and said.list)
            # A step that waited for Dask to give up would have ended the search.
            assert not search.finished
            sw.check(problem, search.result())
