"""A main path through each library that Shopwright declares.

`make test-lowest` runs this file on their lowest declared versions, so it needs no other library.
"""

import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

import shopwright as sw
from shopwright.cli import app

FRONT = "solve flow_shop.json --objective pareto:makespan,total_tardiness --iterations 5"


def test_each_extra_has_the_versions_that_all_is_tested_with():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    assert set(extras.pop("all")) == {each for extra in extras.values() for each in extra}


def test_help_and_usage_errors(run):
    for command in app.registered_commands:
        name = command.callback.__name__.replace("_", "-")
        assert run(f"{name} --help").out.startswith(f"Usage: shopwright {name}")
        status, _, err = run(name)
        assert (status, "Missing argument" in err) == (2, True)
    assert "solve" in run("--help").out
    assert "--seed" in run("solve flow_shop.json --seed x").err


def test_a_milp_is_solved_and_exported(run):
    problem = sw.generate.flow_shop(4, 2, seed=1)
    sw.write(problem, "p.json")
    result = sw.solve(problem, "total_flow_time", sw.methods.Milp(warm_start=0), time_limit=100)
    assert (result.status, result.value) == ("optimal", sw.solve(problem, "total_flow_time").value)
    assert run("export-model single_machine.json m.lp --objective total_flow_time").status == 0
    assert {"binaries", "objective_constant"} <= set(Path("m.lp").read_text().split())


def test_a_template_is_solved_and_written_in_every_form(run, monkeypatch):
    assert run("template parallel_machines t.xlsx --rules").status == 0
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    outputs = "--output r.xlsx --output r.csv --output r.html --gantt g.png"
    assert run(f"solve t.xlsx --iterations 5 {outputs}").status == 0
    assert sw.check(sw.read("t.xlsx"), "r.xlsx") == sw.check(sw.read("t.xlsx"), "r.csv")
    assert "plotly.js" in Path("r.html").read_text("utf-8")
    assert Path("g.png").read_bytes().startswith(b"\x89PNG")


def test_a_front_is_drawn(run):
    assert run(f"{FRONT} --plot-front f.svg --plot-convergence c.pdf").status == 0
    assert "Chosen" in Path("f.svg").read_text("utf-8")
    assert Path("c.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.filterwarnings("ignore::shopwright.InputWarning")
def test_a_workbook_opens_with_an_error_of_a_recent_excel(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "plain.xlsx") as book:
        sheet = book.add_worksheet("jobs")
        sheet.write_row(0, 0, ["job", "processing"])
        sheet.write_row(1, 0, ["A", 3])
        book.add_worksheet("scribbles").write_formula(0, 0, "=B1:B9", None, "#N/A")
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as plain,
        zipfile.ZipFile(tmp_path / "spilt.xlsx", "w") as spilt,
    ):
        for name in plain.namelist():
            spilt.writestr(name, plain.read(name).replace(b"#N/A", b"#SPILL!"))
    assert sw.read(tmp_path / "spilt.xlsx").processing.tolist() == [3]


@pytest.mark.filterwarnings("ignore::shopwright.InputWarning")
def test_a_code_page_is_recognised(tmp_path):
    names = ("Фрезерование корпуса", "Сверление отверстий", "Шлифование детали")
    text = "job,processing\n" + "".join(f"{name},3\n" for name in names)
    (tmp_path / "jobs.csv").write_text(text, "cp1251")
    assert tuple(sw.read(tmp_path / "jobs.csv").job_names) == names


def test_an_experiment_sends_a_lambda_to_a_worker(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shops = {"tiny": sw.FlowShop(processing=[[3, 1], [1, 3]])}
    methods = {"mine": lambda trial: sw.decode(trial.problem, [1, 0])}
    report = sw.experiments.Experiment(shops, methods).run(workers=1, progress=True)
    assert [record.value for record in report.records] == [5]
