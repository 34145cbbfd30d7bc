import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import shopwright as sw
from tests.experiments.waiting import PATIENCE, is_gone, python, until, workers_of

PLAN = """
iterations = 5
seeds = [4, 7]

[[instances]]
file = "../f*_shop.json"
reference = { "../flow_shop.json" = 100 }
group = "files"

[[instances]]
generate = "flow_shop"
arguments = { n_jobs = 9, n_machines = 3, processing = [1, 20], setup = "none" }
seeds = 2
objective = "total_tardiness"
"""


def test_a_file_runs_once_and_ends_with_a_table(run):
    Path("plans").mkdir()
    Path("plans/plan.toml").write_text(PLAN)
    assert "0 of 6 runs" in run("experiment plans/plan.toml --report").err
    first = run("experiment plans/plan.toml --workers 1 --output runs.csv")
    assert (first.status, first.err) == (0, "")
    assert [line.split()[:3] for line in first.out.splitlines()[1:]] == [
        ["files", "auto", "2"],
        ["all", "auto", "4"],
    ]
    with open("runs.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert float(rows[0]["gap"]) == pytest.approx(float(rows[0]["value"]) / 100 - 1)
    shop = sw.generate.flow_shop(9, 3, processing=(1, 20), setup=None, seed=1)
    direct = sw.solve(shop, "total_tardiness", iterations=5, seed=7, threads=1)
    assert int(rows[-1]["value"]) == direct.value
    assert Path("plans/plan.sqlite").exists()
    assert run("experiment plans/plan.toml --output again.csv") == first
    assert Path("again.csv").read_text() == Path("runs.csv").read_text()


def test_methods_come_from_names_files_and_tables(tmp_path):
    (tmp_path / "mine.toml").write_text("method = 'milp'\nwarm_start = 7")
    (tmp_path / "plan.toml").write_text(
        "instances = [{ generate = 'open_shop', arguments = { n_jobs = 2 } }]\n"
        "[methods]\na = 'auto'\nb = 'mine.toml'\nc = { method = 'milp', warm_start = 8 }"
    )
    assert sw.experiments.Experiment.read(tmp_path / "plan.toml").methods == {
        "a": sw.methods.Auto(),
        "b": sw.methods.Milp(warm_start=7),
        "c": sw.methods.Milp(warm_start=8),
    }


def test_a_failed_run_gives_status_1(run):
    Path("plan.toml").write_text(
        "iterations = 1\nmethods = ['milp', 'auto']\n"
        "[[instances]]\ngenerate = 'open_shop'\narguments = { n_jobs = 200 }"
    )
    outcome = run("experiment plan.toml --workers 1")
    assert outcome.status == 1
    assert outcome.err.startswith("failed: open_shop(n_jobs=200, seed=0), milp, seed 0: ")
    assert [line.split()[3] for line in outcome.out.splitlines()[1:]] == ["1", "0"]


def test_indexes_pick_instances_of_one_file(tmp_path):
    block = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
    text = "".join(f"{block}3 2 1 9 9\nprocessing times :\n{k} 2 3\n4 5 6\n" for k in (7, 8, 9))
    (tmp_path / "three.txt").write_text(text)
    (tmp_path / "plan.toml").write_text("instances = [{ file = 'three.txt', index = [2, 0] }]")
    found = sw.experiments.Experiment.read(tmp_path / "plan.toml").instances
    assert [(one.name, one.problem.processing[0, 0]) for one in found] == [
        ("three.txt[2]", 9),
        ("three.txt[0]", 7),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instances = [", "this is not TOML"),
        ("time_limt = 1", "did you mean 'time_limit'"),
        ("seeds = 2", "instances must be a list"),
        ("version = 2", "version is 2"),
        ("instances = ['none*.json']", "instances[0]: no file matches"),
        ("instances = [{ file = '*_shop.json', reference = 3 }]", "must be a table by name"),
        ("instances = [{ file = '*_shop.json', reference = { x = 3 } }]", "in reference 'x'"),
        ("instances = [{ file = 'open_shop.json', group = 3 }]", "group is 3"),
        ("instances = [{ generate = 'flow' }]", "unknown shop to generate"),
        ("instances = [{ generate = 'flow_shop', arguments = { n_jobs = 0 } }]", "n_jobs"),
        ("instances = ['flow_shop.json']\nmethods = ['auot']", "methods.auot: unknown method"),
        ("instances = ['flow_shop.json']\nthreads = 1.5", "threads is 1.5"),
    ],
)
def test_a_bad_file_gets_one_message(run, text, message):
    Path("plan.toml").write_text(text)
    status, out, err = run("experiment plan.toml")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("error: plan.toml: ")
    assert message in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs a terminal and process groups")
def test_ctrl_c_keeps_finished_runs_and_ends_the_workers(tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text(
        "objective = 'total_tardiness'\ninstances = [\n"
        "{ generate = 'flow_shop', arguments = { n_jobs = 2 }, time_limit = 0 },\n"
        "{ generate = 'flow_shop', arguments = { n_jobs = 90 }, time_limit = 3600 }]"
    )
    screen, terminal = os.openpty()
    options = {"stdout": subprocess.PIPE, "stderr": terminal, "start_new_session": True}
    shown = bytearray()
    with python("-m", "shopwright", "experiment", plan, "--workers", 1, **options) as process:
        os.close(terminal)
        os.set_blocking(screen, False)

        def shows(text):
            shown.extend(terminal_output.read() or b"")
            return text in shown

        with open(screen, "rb", buffering=0) as terminal_output:
            until(lambda: shows(b"1/2"))
            (worker,) = workers_of(process.pid)
            os.killpg(process.pid, signal.SIGINT)
            until(lambda: shows(b"interrupted; 1 of 2 runs"))
            assert process.wait(PATIENCE) == 130
        assert "mean gap" in process.stdout.read()
    assert b"Traceback" not in shown
    assert is_gone(worker)


def test_solve_spreads_over_workers(run):
    outcome = run("solve flow_shop.json --workers 1 --iterations 10 --output -")
    assert outcome.status == 0
    result = json.loads(outcome.out)
    assert sw.check(sw.read("flow_shop.json"), result)["makespan"] >= result["bounds"]["makespan"]
    assert "workers is 0" in run("solve flow_shop.json --workers 0").err
