"""The cross table, and the commands for it and for exporting a model."""

import json

import pytest
from typer.testing import CliRunner

import shopwright as sw
from shopwright.cli import app
from tests.support.brute_force import optimum

PROBLEM = sw.generate.batch_machines(4, capacity=(15, 20), seed=5)
NAMES = ("total_flow_time", "makespan", "total_tardiness")


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "problem.json"
    path.write_text(json.dumps(PROBLEM.to_dict()))
    return str(path)


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_the_diagonal_holds_the_optima(method):
    table = sw.cross_table(PROBLEM, method=method, iterations=200)
    assert table.criteria == NAMES
    assert table.values.diagonal().tolist() == [optimum(PROBLEM, name)[name] for name in NAMES]
    for row, result in zip(table.values.tolist(), table.results, strict=True):
        assert row == [sw.check(PROBLEM, result)[name] for name in NAMES]


def test_breaking_ties_fixes_every_cell():
    table = sw.cross_table(PROBLEM, "makespan, total_flow_time", "milp", 100, break_ties=True)
    best = optimum(PROBLEM, "lex:makespan,total_flow_time")
    assert table.to_dict()["rows"][0]["values"] == best


def test_without_due_dates_tardiness_is_left_out():
    table = sw.cross_table(PROBLEM.replace(due=None), iterations=1)
    assert table.criteria == NAMES[:2]


@pytest.mark.parametrize("criteria", [[], "makespan,makespan", ["lex:makespan"], "span", [1], 3])
def test_bad_criteria_are_refused(criteria):
    with pytest.raises(sw.InputError, match="criteri"):
        sw.cross_table(PROBLEM, criteria)


def test_cross_table_command(file):
    arguments = ["cross-table", file, "--method", "milp", "--time-limit", "100"]
    lines = CliRunner().invoke(app, arguments).stdout.splitlines()
    assert lines[0].split() == ["minimised", *NAMES, "status", "seconds"]
    assert lines[2].split()[2] == str(optimum(PROBLEM, "makespan")["makespan"])
    rows = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)["rows"]
    assert [row["result"]["status"] for row in rows] == ["optimal"] * 3


def test_export_command(file, tmp_path):
    target = tmp_path / "model.mps"
    done = CliRunner().invoke(app, ["export-model", file, str(target), "--formulation", "paper"])
    assert done.exit_code == 0
    assert "in_batch_3_0_1" in target.read_text()
    refused = CliRunner().invoke(app, ["export-model", file, str(tmp_path / "no" / "model.lp")])
    assert refused.exit_code == 2
