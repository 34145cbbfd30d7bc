"""`allow_idle`, `earliness_weight` and `buffers` in tables, and as reading options."""

import json

import pytest

import shopwright as sw

TIMES = "job,M1,M2\nA,2,3\nB,1,4\n"
LINE = sw.FlowShop([[2, 3], [1, 4], [5, 5]])
FILES = {"shop.json": json.dumps(LINE.to_dict()), "shop.txt": "3 2\n2 3\n1 4\n5 5\n"}


@pytest.mark.parametrize(
    ("late", "early"),
    [
        ("weight", "earliness_weight"),
        ("Tardiness penalty", "Earliness penalty"),
        ("Gecikme cezası", "Erken bitirme cezası"),  # noqa: RUF001
        ("Verspätungskosten", "Verfrühungskosten"),
    ],
)
def test_an_empty_earliness_weight_is_the_weight(read, late, early):
    problem = read(f"job,time,due,{late},{early}\nA,2,9,3,0.5\nB,1,9,4,\n")
    assert (problem.weight.tolist(), problem.earliness_weight.tolist()) == ([3, 4], [0.5, 4])


def test_buffers_say_that_it_is_a_line_and_idle_time_does_not(read):
    problem = read(f"[jobs]\n{TIMES}[settings]\nBuffers,No-Wait\nAllow idle,yes\n")
    assert (problem.kind, problem.buffers, problem.allow_idle) == ("flow_shop", "no_wait", True)
    with pytest.raises(sw.InputError, match="could be parallel_machines or flow_shop"):
        read(TIMES, allow_idle=True, buffers="unlimited")


def test_options_outrank_the_settings(read):
    text = f"[jobs]\n{TIMES}[settings]\nbuffers,no_wait\nallow_idle,yes\n"
    problem = read(text, buffers="blocking", allow_idle=False)
    assert (problem.buffers, problem.allow_idle) == ("blocking", False)


@pytest.mark.parametrize("name", FILES)
def test_options_serve_files_that_are_no_tables(read, name):
    rules = {"buffers": "blocking", "allow_idle": True}
    assert read(FILES[name], name=name, **rules) == LINE.replace(**rules)


def test_frames_take_the_options():
    rules = {"buffers": "no_wait", "allow_idle": True}
    assert sw.from_tables(**sw.to_tables(LINE), **rules) == LINE.replace(**rules)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"[jobs]\n{TIMES}[settings]\nbuffers,0\n", {}, "'0' is none of unlimited, blocking"),
        (TIMES, {"buffers": "none"}, "buffers: expected one of"),
        (TIMES, {"allow_idle": "yes"}, "allow_idle: expected one of"),
        (TIMES, {"buffers": "blocking", "problem": "open_shop"}, "not of open_shop"),
        (FILES["shop.txt"], {"buffers": "no_wait", "problem": "open_shop"}, "this is open_shop"),
    ],
)
def test_bad_values_are_named(read, text, options, message):
    with pytest.raises(sw.InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    "rule", [{"allow_idle": True}, {"earliness_weight": [0, 0.5, 2]}, {"buffers": "blocking"}]
)
def test_tables_hold_each_rule_and_a_benchmark_layout_refuses_it(rule, tmp_path):
    problem = LINE.replace(**rule)
    for name in ("line.csv", "line.xlsx"):
        sw.write(problem, tmp_path / name)
        assert sw.read(tmp_path / name) == problem
    with pytest.raises(sw.InputError, match=f"would lose or change {next(iter(rule))}"):
        sw.write(problem, tmp_path / "line.txt")
