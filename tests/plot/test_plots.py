import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from matplotlib import dates
from matplotlib.figure import Figure

import shopwright as sw
from shopwright.schedule import as_schedule
from tests.support import brute_force, strategies

CRANE = sw.ParallelMachines([[30, 30], [20, 20]], due=[30, 60], initial_setup=[5, 7], cranes=1)
CRANE_PLAN = [
    {"job": 0, "machine": 0, "setup_start": 0, "start": 5, "end": 35},
    {"job": 1, "machine": 1, "setup_start": 5, "start": 12, "end": 32},
]


def boxes(ax, kind):
    """Left, right, top and bottom of each box of one kind."""
    drawn = [shapes for shapes in ax.collections if shapes.get_label() == f"_{kind}"]
    corners = [path.vertices for shapes in drawn for path in shapes.get_paths()]
    return [(c[:, 0].min(), c[:, 0].max(), c[:, 1].min(), c[:, 1].max()) for c in corners]


def spans(ax, kind):
    """Left, right and lane of each box of one kind."""
    return [(left, right, round((top + low) / 2)) for left, right, top, low in boxes(ax, kind)]


def texts_in(svg):
    """matplotlib draws text as outlines, and names each in a comment."""
    parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    comments = ElementTree.parse(svg, parser).iter(ElementTree.Comment)
    return [comment.text.strip() for comment in comments]


def result_of(objective, points, history=()):
    criteria = sw.parse_objective(objective).criteria
    schedule = as_schedule(CRANE, CRANE_PLAN)
    solutions = [sw.Solution(dict(zip(criteria, p, strict=True)), schedule) for p in points]
    return sw.Result(
        *(CRANE, sw.parse_objective(objective), "feasible", "time_limit", 2.0, 9),
        *({"makespan": 30}, solutions, np.array(points), history),
    )


@settings(max_examples=15)
@given(strategies.problems(decimals=True))
def test_each_operation_has_its_box(problem):
    operations = next(iter(brute_force.schedules(problem).values()))
    (ax,) = sw.plot.gantt(problem, operations).axes
    assert sorted(spans(ax, "Job")) == sorted(
        (op["start"], op["end"], op["machine"]) for op in operations
    )


def test_setups_cranes_waiting_and_lateness():
    (ax,) = sw.plot.gantt(CRANE, CRANE_PLAN).axes
    assert [name.get_text() for name in ax.get_yticklabels()] == ["Machine 0", "Machine 1", "Crane"]
    assert spans(ax, "Setup") == [(0, 5, 0), (5, 12, 1), (0, 5, 2), (5, 12, 2)]
    assert spans(ax, "Waiting for a crane") == [(0, 5, 1)]
    assert spans(ax, "Late job") == [(5, 35, 0)]


def test_setups_at_the_same_time_take_different_crane_lanes():
    together = [CRANE_PLAN[0], CRANE_PLAN[1] | {"setup_start": 0}]
    (ax,) = sw.plot.gantt(CRANE.replace(cranes=10**6), together).axes
    assert spans(ax, "Setup")[2:] == [(0, 5, 2), (0, 7, 3)]
    assert len(ax.get_yticks()) == 4


def test_a_batch_is_filled_by_size(tmp_path):
    problem = sw.BatchMachines([[4], [3], [2]], size=[2, 4, 8], capacity=[8])
    times = [(0, 4), (0, 4), (4, 6)]
    plan = [{"job": j, "machine": 0, "start": s, "end": e} for j, (s, e) in enumerate(times)]
    (ax,) = sw.plot.gantt(problem, plan, path=tmp_path / "a.svg").axes
    (_, _, top, bottom), _ = boxes(ax, "Batch capacity and fill")
    levels = (bottom - np.array(boxes(ax, "Job"))[:, 2:]) / (bottom - top)
    assert levels == pytest.approx(np.array([[0.25, 0], [0.75, 0.25], [1, 0]]))
    assert {"75%", "100%"} <= set(texts_in(tmp_path / "a.svg"))


def test_a_long_schedule_wraps_and_loses_no_job():
    plan = [{"job": j, "machine": 0, "start": j, "end": j + 1} for j in range(200)]
    strips = sw.plot.gantt(sw.SingleMachine([1] * 200), plan).axes
    assert len(strips) > 1
    assert {left for ax in strips for left, _, _ in spans(ax, "Job")} == set(range(200))


def test_names_are_drawn_as_written(tmp_path):
    names = {"job_names": ["$\\no$", "<b>\x01-->"], "machine_names": ["$\\no$ 1", "=1+1"]}
    problem = CRANE.replace(family=[0, 1], family_names=["_a", "$\\no$ 2"], **names)
    sw.plot.gantt(problem, CRANE_PLAN, path=tmp_path / "a.svg")
    drawn = texts_in(tmp_path / "a.svg")
    assert {"$\\no$", "$\\no$ 1", "$\\no$ 2", "=1+1", "_a"} <= set(drawn)
    assert any(text.startswith("&lt;b&gt;") for text in drawn)


def test_a_label_without_room_is_left_out(tmp_path):
    problem = sw.SingleMachine([1, 999], job_names=["Short", "Long"])
    plan = [{"job": j, "machine": 0, "start": j, "end": e} for j, e in enumerate([1, 1000])]
    sw.plot.gantt(problem, plan, path=tmp_path / "a.svg")
    assert {"Short", "Long"} & set(texts_in(tmp_path / "a.svg")) == {"Long"}


def test_a_calendar_puts_dates_on_the_axis():
    (ax,) = sw.plot.gantt(CRANE.replace(start="2025-03-17", time_unit="hour"), CRANE_PLAN).axes
    assert f"{dates.num2date(spans(ax, 'Job')[0][1]):%d %H:%M}" == "18 11:00"


@pytest.mark.parametrize(("suffix", "mark"), [("PNG", b"\x89PNG"), ("pdf", b"%PDF")])
def test_the_name_decides_the_format(tmp_path, suffix, mark):
    ax = Figure().add_subplot()
    path = tmp_path / f"a.{suffix}"
    assert sw.plot.gantt(result_of("makespan", [[35]]), ax=ax, path=path) is ax.figure
    assert path.read_bytes().startswith(mark)


def test_a_front_in_two_and_three_criteria():
    result = result_of("pareto:makespan,tardy_jobs", [[35, 2], [40, 1]])
    (ax,) = sw.plot.front(result, chosen=result.solutions[1]).axes
    assert ax.collections[0].get_offsets().tolist() == [[35, 2], [40, 1]]
    assert ax.lines[-1].get_xydata().tolist() == [[40, 1]]

    result = result_of("pareto:makespan,tardy_jobs,max_earliness", [[40, 1, 9], [35, 2, 7]])
    ax, scale = sw.plot.front(result).axes
    assert ax.collections[0].get_array().tolist() == [7, 9]
    assert scale.get_ylabel() == "Max earliness"
    deep = Figure().add_subplot(projection="3d")
    sw.plot.front(result, deep, chosen=result.best)
    assert deep.get_zlabel() == "Max earliness"


def test_a_front_in_four_criteria_is_scaled_on_each_axis():
    objective = "pareto:makespan,tardy_jobs,max_earliness,max_tardiness"
    (ax,) = sw.plot.front(result_of(objective, [[35, 2, 7, 3], [40, 1, 9, 3]])).axes
    heights = [line[:, 1].tolist() for line in ax.collections[0].get_segments()]
    assert heights == [[0, 1, 0, 0], [1, 0, 1, 0]]


def test_convergence_runs_to_the_end_of_the_search():
    history = (sw.Progress(0.5, 1, {"makespan": 50}, {"makespan": 20}, 1),)
    (ax,) = sw.plot.convergence(result_of("makespan", [[35]], history)).axes
    best, bound = (line.get_xydata().tolist() for line in ax.lines)
    assert (best, bound) == ([[0.5, 50], [2, 35]], [[0.5, 20], [2, 30]])


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: sw.plot.gantt(CRANE), "needs a result"),
        (lambda: sw.plot.gantt(CRANE, CRANE_PLAN, "a.png"), "path="),
        (lambda: sw.plot.gantt(CRANE, CRANE_PLAN, path="a.bmp"), ".png, .svg or .pdf"),
        (lambda: sw.plot.front(result_of("makespan", [[35]])), "two or more"),
        (lambda: sw.plot.convergence(CRANE), "result of a search"),
    ],
)
def test_wrong_arguments_are_named(draw, message):
    with pytest.raises(sw.InputError, match=message):
        draw()


def test_matplotlib_loads_late_and_is_left_as_it_was(tmp_path):
    script = """
import sys, shopwright as sw, shopwright.cli
assert not {"matplotlib", "pandas", "plotly", "xlsxwriter", "highspy"} & set(sys.modules)
import matplotlib
before = list(dict.items(matplotlib.rcParams))
plan = [{"job": 0, "machine": 0, "start": 0, "end": 1}]
assert sw.plot.gantt(sw.SingleMachine([1]), plan, path=sys.argv[1])._repr_png_()[1:4] == b"PNG"
assert list(dict.items(matplotlib.rcParams)) == before and "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script, tmp_path / "a.png"], check=True)
    assert (tmp_path / "a.png").exists()


def test_a_date_axis_names_weekdays_and_its_first_date():
    problem = CRANE.replace(start="2025-12-31T07:10", time_unit="hour")
    (ax,) = sw.plot.gantt(problem, CRANE_PLAN).axes
    labels = [label.get_text() for label in ax.get_xticklabels()]
    assert [label for label in labels if "\n" in label] == [
        "07:10\nWed 31 Dec 2025",
        "00:00\nThu 1 Jan 2026",
    ]
    assert ax.get_title("left").endswith("makespan 35 hours")


def test_a_front_is_numbered_and_names_its_units():
    result = result_of("pareto:total_tardiness,tardy_jobs", [[40, 1], [35, 2], [35.01, 1.99]])
    result = replace(result, problem=CRANE.replace(time_unit="day", weight=[2, 1]))
    (ax,) = sw.plot.front(result, chosen=result.solutions[2]).axes
    assert {text.get_text(): text.xy for text in ax.texts} == {"0": (40, 1), "2": (35.01, 1.99)}
    assert ax.get_xlabel() == "Total tardiness (weighted days)"


def test_a_job_shop_follows_each_job_and_waits_only_for_jobs_that_are_there():
    routes = [[[[0, 4]], [[1, 2]], [[0, 0]]], [[[2, 3]]]]
    shop = sw.JobShop(routes, family=[0, 0], initial_setup=[[0, 1, 6]], cranes=1)
    rows = [(0, 0, 0, 4), (0, 1, 7, 9), (0, 0, 9, 9), (1, 2, 6, 9)]
    plan = [dict(zip(("job", "machine", "start", "end"), row, strict=True)) for row in rows]
    (ax,) = sw.plot.gantt(shop, plan).axes
    assert spans(ax, "Job") == [(0, 4, 0), (9, 9, 0), (7, 9, 1), (6, 9, 2)]
    assert spans(ax, "Waiting for a crane") == [(4, 6, 1)]
    first, _, second, other = ax.collections[0].get_facecolor().tolist()
    assert first == second != other
