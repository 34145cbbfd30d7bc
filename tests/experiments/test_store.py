import dataclasses
import sqlite3
from contextlib import closing
from functools import partial

import pytest

import shopwright as sw
from shopwright.experiments import Experiment
from shopwright.experiments._fingerprint import fingerprint
from tests.experiments import solvers
from tests.experiments.waiting import PATIENCE, is_gone, python, until

TINY = sw.FlowShop(processing=[[3, 1], [1, 3]])

# It has no main guard, and its method exists nowhere else.
SCRIPT = """
import sys
import shopwright as sw
from tests.experiments.solvers import logged

def method(trial, folder=sys.argv[1]):
    return logged(folder, trial, held={2})

shops = {"tiny": sw.FlowShop(processing=[[3, 1], [1, 3]])}
report = sw.experiments.Experiment(shops, [method], seeds=4, store="runs.sqlite").run(workers=1)
assert [record.value for record in report.records] == [7] * 4, report.records
"""


def test_a_killed_script_resumes_with_nothing_lost_or_run_twice(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    with python("script.py", tmp_path, cwd=tmp_path) as first:
        until(lambda: len(solvers.read_log(tmp_path, "started")) == 3)
        rival = Experiment({"tiny": TINY}, store=tmp_path / "runs.sqlite")
        with pytest.raises(sw.InputError, match="another experiment is running"):
            rival.run()
        assert rival.report().missing == 1
        first.kill()
    worker = solvers.read_log(tmp_path, "started")[-1][1]
    until(lambda: is_gone(worker))
    (tmp_path / "go").touch()
    with python("script.py", tmp_path, cwd=tmp_path) as second:
        assert second.wait(PATIENCE) == 0
    assert [seed for seed, *_ in solvers.read_log(tmp_path, "started")] == [0, 1, 2, 2, 3]
    assert [seed for seed, *_ in solvers.read_log(tmp_path, "ended")] == [0, 1, 2, 3]


def test_only_what_has_changed_is_run_again(tmp_path):
    shops = {"a": TINY, "b": TINY}
    first = Experiment(shops, {"m": partial(solvers.logged, tmp_path)}, store=tmp_path / "s")
    report = first.run(workers=1)
    changed = dataclasses.replace(first, instances=shops | {"b": TINY.replace(release=[1, 0])})
    with pytest.warns(sw.InputWarning, match="the instance b changed.*: 1"):
        assert [record.value for record in changed.run().records] == [7, 8]
    assert first.run() == report
    assert len(solvers.read_log(tmp_path, "started")) == 3
    for change, message in [
        ({"methods": {"m": partial(solvers.logged, tmp_path, held={9})}}, "the method m"),
        ({"time_limit": 1}, "the limits or threads"),
        ({"threads": 2}, "the limits or threads"),
    ]:
        with pytest.warns(sw.InputWarning, match=f"{message} changed.*: 2"):
            assert dataclasses.replace(first, **change).report().missing == 2
    assert dataclasses.replace(first, seeds=3).report().missing == 4


def test_a_failure_is_repeated_only_on_request(tmp_path):
    folder = tmp_path / "not yet"
    experiment = Experiment({"a": TINY}, [partial(solvers.logged, folder)], store=tmp_path / "s")
    assert experiment.run().failures
    folder.mkdir()
    assert experiment.run().failures
    assert not experiment.run(retry_failed=True).failures
    assert not experiment.report().failures


def test_fingerprints_tell_configurations_apart():
    def closure(number):
        return lambda trial: number

    def subjects():
        return [
            sw.methods.Auto(),
            sw.methods.Milp(),
            sw.methods.Milp(warm_start=0),
            sw.methods.Milp(constraints=closure(1)),
            closure(1),
            closure(2),
            lambda trial: trial.seed + 1,
            lambda trial: trial.seed + 2,
            lambda trial: trial.threads + 2,
            TINY,
            TINY.replace(anticipatory=True, setup=[[0, 1], [1, 0]]),
            TINY.replace(setup=[[0, 1], [1, 0]]),
            sw.OpenShop(TINY.processing),
        ]

    digests = [fingerprint(subject) for subject in subjects()]
    assert len(set(digests)) == len(digests)
    assert [fingerprint(subject) for subject in subjects()] == digests


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (None, "not a database"),
        ("CREATE TABLE orders (id)", "not a store of runs"),
        (f"PRAGMA application_id = {int.from_bytes(b'SWex')}; PRAGMA user_version = 2", "format 2"),
    ],
)
def test_a_foreign_file_is_left_alone(tmp_path, script, message):
    path = tmp_path / "file"
    if script is None:
        path.write_text("my notes\n" * 100)
    else:
        with closing(sqlite3.connect(path)) as database:
            database.executescript(script)
    before = path.read_bytes()
    with pytest.raises(sw.InputError, match=message):
        Experiment({"tiny": TINY}, store=path).run()
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == before
