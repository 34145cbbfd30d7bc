"""Outputs that would overwrite an input, cannot be written, or are named from the home folder."""

import errno
import os
import tempfile
from pathlib import Path

import openpyxl
import pytest

import shopwright as sw
from shopwright.formats.files import is_same_file

SOLVE = "solve flow_shop.json --iterations 2"
PLAN = "iterations = 2\nseeds = 2\ninstances = [{ file = 'flow_shop.json', reference = 7 }]"


@pytest.fixture
def no_work(monkeypatch):
    for owner, name in ((sw.solving, "solve"), (sw.experiments.Experiment, "run")):
        monkeypatch.setattr(owner, name, lambda *_, **__: pytest.fail("the work started"))


def hold(monkeypatch, name):
    """Refuse to open or replace that file, as Windows does while Excel has it open."""

    def guarded(call, place):
        def refuse(*arguments, **options):
            if Path(arguments[place]).name == name:
                raise PermissionError(errno.EACCES, "Permission denied")
            return call(*arguments, **options)

        return refuse

    monkeypatch.setattr(os, "open", guarded(os.open, 0))
    monkeypatch.setattr(os, "replace", guarded(os.replace, 1))


def after_the_search(monkeypatch, event):
    solve = sw.solving.solve

    def solve_and_then(*arguments, **options):
        result = solve(*arguments, **options)
        event()
        return result

    monkeypatch.setattr(sw.solving, "solve", solve_and_then)


@pytest.fixture
def ignoring_case(monkeypatch):
    """Look-ups find a file under any case, as on macOS."""
    stat = os.stat

    def any_case(path, **options):
        folder, name = os.path.split(os.path.abspath(path))
        names = os.listdir(folder) if os.access(folder, os.X_OK) else []
        found = next((each for each in names if each.lower() == name.lower()), name)
        return stat(os.path.join(folder, found), **options)

    monkeypatch.setattr(os, "stat", any_case)


@pytest.mark.usefixtures("no_work")
@pytest.mark.parametrize("command", [SOLVE, "experiment plan.toml"])
def test_an_output_that_is_held_open_fails_before_the_work(run, monkeypatch, command):
    Path("plan.toml").write_text(PLAN)
    Path("out.xlsx").write_text("old")
    hold(monkeypatch, "out.xlsx")
    outcome = run(f"{command} --output out.xlsx")
    assert outcome.status == 2
    assert "out.xlsx: cannot be written: permission denied; if another program" in outcome.err


def test_an_output_that_is_opened_meanwhile_goes_under_another_name(run, monkeypatch):
    for name in ("out.xlsx", "out.rescued.xlsx"):
        Path(name).write_text("old")
    after_the_search(monkeypatch, lambda: hold(monkeypatch, "out.xlsx"))
    outcome = run(f"{SOLVE} --output out.xlsx --output out.json")
    assert outcome.status == 2
    assert outcome.err.startswith("error: out.xlsx: cannot be written: permission denied")
    assert outcome.err.endswith("; saved as out.rescued-2.xlsx instead\n")
    problem = sw.read("flow_shop.json")
    assert sw.check(problem, "out.rescued-2.xlsx") == sw.check(problem, "out.json")
    assert Path("out.xlsx").read_text() == Path("out.rescued.xlsx").read_text() == "old"


def test_a_result_outlives_its_folder(run, monkeypatch, tmp_path):
    Path("drive").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    after_the_search(monkeypatch, Path("drive").rmdir)
    outcome = run(f"{SOLVE} --output drive/out.csv")
    (rescued,) = tmp_path.glob("shopwright-*/out.rescued.csv")
    assert f"saved as {rescued} instead" in outcome.err
    assert sw.check(sw.read("flow_shop.json"), rescued)["makespan"] > 0


def test_a_result_that_no_workbook_holds_is_saved_as_json(run, monkeypatch):
    def too_large(_report):
        raise sw.InputError("too many rows")

    monkeypatch.setattr("shopwright.formats.schedules.writing.workbook_bytes", too_large)
    outcome = run(f"{SOLVE} --output out.xlsx")
    assert outcome.err == "error: too many rows; saved as out.rescued.json instead\n"
    assert sw.check(sw.read("flow_shop.json"), "out.rescued.json")["makespan"] > 0


@pytest.mark.usefixtures("no_work", "ignoring_case")
@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{SOLVE} --output FLOW_SHOP.json", "is also being read, as flow_shop.json"),
        (f"{SOLVE} --output new.json --output NEW.json", "two outputs"),
        (f"{SOLVE} --output soft.json", "being read"),
        (f"{SOLVE} --output hard.json", "being read"),
        (f"{SOLVE} --settings usual.csv --output usual.csv", "being read"),
        ("solve tables --output tables/jobs.csv", "being read"),
        ("experiment plan.toml --output tables/jobs.csv", "being read"),
        ("experiment plan.toml --output usual.csv", "being read"),
        ("experiment plan.toml --output runs.ods", "as .csv or .xlsx, not as .ods"),
        ("experiment plan.toml --output runs.json", "as .csv or .xlsx, not as .json"),
    ],
)
def test_an_output_that_would_do_harm_is_refused(run, command, message):
    Path("soft.json").symlink_to("flow_shop.json")
    Path("hard.json").hardlink_to("flow_shop.json")
    Path("usual.csv").write_text("setting,value\ndecimal,.\n")
    sw.write(sw.SingleMachine([1, 2]), "tables")
    Path("plan.toml").write_text("instances = [{ file = 'tab*', settings = 'usual.csv' }]")
    outcome = run(command)
    assert outcome.status == 2
    assert message in outcome.err


def test_the_file_system_says_whether_case_matters(tmp_path):
    same = is_same_file(tmp_path / "plan.json", tmp_path / "PLAN.json")
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "plan.json").touch()
    assert same == (tmp_path / "PLAN.json").exists()


def test_an_experiment_writes_a_workbook_with_numbers_as_numbers(run):
    Path("plan.toml").write_text(PLAN)
    assert run("experiment plan.toml --workers 1 --output runs.xlsx").status == 0
    report, book = (
        sw.experiments.Experiment.read("plan.toml").report(),
        openpyxl.load_workbook("runs.xlsx"),
    )
    for name, expected in (("runs", report.to_list()), ("summary", map(vars, report.summaries()))):
        header, *rows = book[name].values
        assert [dict(zip(header, row, strict=True)) for row in rows] == [
            pytest.approx(row) for row in expected
        ]


def test_every_path_may_begin_at_home(run, monkeypatch, tmp_path):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    problem = sw.SingleMachine([1, 2])
    sw.write(problem, "~/p.csv")
    Path("m.toml").write_text("method = 'spt'")
    Path("plan.toml").write_text("instances = ['~/p.csv']\nmethods = ['~/m.toml']\nstore = '~/s'")
    for command in (
        "inspect ~/p.csv --save-settings ~/usual.csv",
        "solve ~/p.csv --settings ~/usual.csv --method ~/m.toml --output ~/r.json --gantt ~/g.svg",
        "solve ~/p.csv --initial ~/r.json --keep ~/r.json --now 1 --iterations 1",
        "check ~/p.csv ~/r.json --output ~/r.csv",
        "export-model ~/p.csv ~/m.lp",
        "experiment ~/plan.toml --workers 1 --output ~/runs.csv",
        "template single_machine ~/t.csv",
    ):
        assert run(command).status == 0, command
    written = {"usual.csv", "r.json", "g.svg", "r.csv", "m.lp", "runs.csv", "s", "t.csv"}
    assert written <= set(os.listdir(tmp_path))
    Path("m.sol").write_text("makespan 99")
    with pytest.raises(sw.InputError, match="not one of this model"):
        sw.milp.Model(problem).read_solution("~/m.sol")
