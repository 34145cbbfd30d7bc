"""The job shop's text layouts, and matrices that can lie either way."""

import numpy as np
import pytest

import shopwright as sw

CLASSICAL = sw.JobShop([[[[0, 5]], [[1, 6]]], [[[1, 7]], [[0, 8]]], [[[0, 2]], [[1, 9]]]])
PAIRS = "3 2\n0 5 1 6\n1 7 0 8\n0 2 1 9\n"
FLEXIBLE = sw.JobShop([[[[0, 3]], [[1, 2], [2, 4]]], [[[1, 5]], [[0, 1]], [[1, 7]]]])
STEPS = "2 1 1 3 2 2 2 3 4\n3 1 2 5 1 1 1 1 2 7\n"
TIMES = "Times\n4 5\n5 4\nMachines\n1 2\n1 2\n"
LINE = sw.JobShop.from_stages([[4, 5], [5, 4]], [1, 1])
PLUS = " +++++++++\n"
LIBRARY = (
    f"Sets of shops: jobs, machines\n1990\n{PLUS}\n instance a1\n\n{PLUS} A 3x2 shop\n{PAIRS}"
    f"{PLUS} instance b2\n{PLUS} another\n 1 2\n 0 3 1 4\n +++++ END OF DATA +++++\n"
)

LAYOUTS = {
    "pairs": (PAIRS, CLASSICAL),
    "pairs from 1": ("3 2\n1 5 2 6\n2 7 1 8\n1 2 2 9\n", CLASSICAL),
    "one route backwards": ("2 2\n1 5 0 6\n1 5 0 6\n", sw.JobShop([[[[1, 5]], [[0, 6]]]] * 2)),
    "routes of any length": (
        "2 2\n1 5 -1 -1\n0 1 1 2 0 3 -1 -1\n",
        sw.JobShop([[[[1, 5]]], [[[0, 1]], [[1, 2]], [[0, 3]]]]),
    ),
    "times and machines": ("2 2 11 22 13 13\n" + TIMES, LINE),
    "flexible": ("2 3 1.2\n" + STEPS, FLEXIBLE),
    "flexible, two numbers": ("2 3\n" + STEPS, FLEXIBLE),
    "flexible, from 0": ("2 3\n2 1 0 3 2 1 2 2 4\n3 1 1 5 1 0 1 1 1 7\n", FLEXIBLE),
    "flexible, wrapped": ("2 3\n2 1 1 3 2 2\n2 3 4 3 1 2\n5 1 1 1 1 2 7\n", FLEXIBLE),
    "flexible, in one column": ("2 3 1\n" + STEPS.replace(" ", "\n"), FLEXIBLE),
    "an idle machine": ("2 4 1\n" + STEPS, FLEXIBLE.replace(machine_names=list("0123"))),
    "hybrid": (
        "3\n2\n2 1\n4 5\n0 6\n7 8\n",
        sw.JobShop.from_stages([[4, 5], [0, 6], [7, 8]], [2, 1]),
    ),
    "or-library": (LIBRARY, CLASSICAL),
}


@pytest.mark.parametrize(("text", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_each_job_shop_layout_is_known_by_its_content(read, text, expected):
    assert read(text) == expected
    assert read(text, "job_shop", name="shop.dat") == expected
    assert read(text.replace("\n", "\r\n\r\n").replace(" ", "\t").encode("utf-16")) == expected


def test_the_kind_settles_what_pairs_mean(read):
    text = "2 2\n0 4 1 5\n0 5 1 4\n"
    assert read(text) == sw.FlowShop([[4, 5], [5, 4]])
    assert read(text, "job_shop") == LINE
    assert read(PAIRS, name="shop.fjs") == CLASSICAL
    assert read(PAIRS, "open_shop") == sw.OpenShop([[5, 6], [8, 7], [2, 9]])
    with pytest.raises(sw.InputError, match=r"line 3: .*no flow shop.*--problem job_shop"):
        read(PAIRS, "flow_shop")


def test_one_short_route_may_be_a_line_that_was_cut(read):
    text = "3 2\n0 5 1 6\n0 7 1 8\n0 2\n"
    with pytest.warns(sw.InputWarning, match="line 4: only this job.*--problem job_shop"):
        assert read(text) == read(text, "job_shop")


def test_a_matrix_with_a_row_too_many_looks_like_a_hybrid_line(read):
    text = "3\n2\n11 12\n4 5\n1 6\n7 8\n"
    with pytest.warns(sw.InputWarning, match="line 3: read as the machines at each stage"):
        assert read(text) == read(text, "job_shop")


def test_numbers_that_fit_pairs_and_the_flexible_layout(read):
    text = "2 2\n1 1 2 5\n1 1 2 6\n"
    with pytest.warns(sw.InputWarning, match="flexible layout fits too"):
        assert read(text) == sw.FlowShop([[1, 5], [1, 6]])
    assert read(text, name="shop.FJS") == sw.JobShop([[[[1, 5]]], [[[1, 6]]]])


@pytest.mark.parametrize(
    ("bounds", "kind"), [("9 9", "open_shop"), ("12 0", "open_shop"), ("15 13", "job_shop")]
)
def test_bounds_tell_an_open_shop_from_a_job_shop(read, bounds, kind):
    assert read(f"2 2 11 22 {bounds}\n{TIMES}").kind == kind


@pytest.mark.parametrize(
    "bounds", ["0 0", "20 9", pytest.param("9" * 400 + " 0", id="beyond floats")]
)
def test_bounds_that_do_not_tell_give_a_warning(read, bounds):
    text = f"2 2 11 22 {bounds}\n{TIMES}"
    with pytest.warns(sw.InputWarning, match="read as open_shop.*--problem job_shop"):
        assert read(text) == read(text, "open_shop") == sw.OpenShop([[4, 5], [5, 4]])
    assert read(text, "job_shop") == LINE


def test_as_many_stages_as_jobs_may_be_due_dates(read):
    assert read("2\n2\n12 9\n4 5\n5 4\n") == sw.FlowShop([[4, 5], [5, 4]], due=[12, 9])
    assert read("2\n2\n1 1\n4 5\n5 4\n", "job_shop") == LINE
    with pytest.raises(sw.InputError, match="could be flow_shop or job_shop"):
        read("2\n2\n1 1\n4 5\n5 4\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIRS.replace("0 8", "8"), "line 3: found 3 numbers, but each step needs a machine"),
        (PAIRS.replace("0 8", "2 8"), "line 3: unknown machine 2; the machines are 0 to 1"),
        (PAIRS.replace("1 7 0 8", "0"), "line 3: the route is empty"),
        (PAIRS.replace("0 8", "0 -8"), "line 3: the time on machine 0 is negative"),
        (PAIRS + "0 1 1 1\n", "line 5: there are more lines"),
        ("2 3 1\n" + STEPS.replace("2 7", "4 7"), "line 3: unknown machine 4; .* are 1 to 3"),
        ("2 3\n" + STEPS.replace("2 7", "0 7"), "line 3: unknown machine 0"),
        ("2 3\n" + STEPS.replace("3 4", "2 4"), "line 2: a step names the same machine twice"),
        ("2 3\n" + STEPS.replace("1 1 3", "0"), "line 2: .* is 0, but a step needs"),
        ("2 3 1\n1 1 1 3\n0\n", "line 3: .* is 0, but a job needs"),
        ("2 3 1\n" + STEPS.replace(" 4", ""), "line 2: the numbers end here, where a time"),
        ("2 3 1\n" + STEPS.replace(" 4", " 4 4"), "line 2: there are more numbers"),
        ("1000000000 3 1\n" + STEPS, "line 3: the numbers end here"),
        ("2 1000000000 1\n" + STEPS, "line 1: .* more than the limit"),
        ("3\n2\n2 0\n4 5\n1 6\n7 8\n", "line 3: the number of machines at a stage must be"),
        ("3\n2\n2 1\n4 5\n0 0\n7 8\n", "line 5: all times are 0"),
        ("3\n2\n2 1\n4 5\n6\n7 8\n", "line 5: found 1 numbers"),
    ],
)
@pytest.mark.parametrize("kind", [None, "job_shop"])
def test_broken_routes_are_explained(read, text, message, kind):
    with pytest.raises(sw.InputError, match=message):
        read(text, kind)


@pytest.mark.parametrize("name", ["shop.txt", "shop.fjs"])
def test_any_routes_are_written_and_read_back(tmp_path, name):
    rng = np.random.default_rng(1)
    problems = [CLASSICAL, LINE, FLEXIBLE]
    for n, m in rng.integers(1, 4, (60, 2)):
        routes = [
            [
                [[on, rng.integers(4)] for on in rng.permutation(m)[: rng.integers(1, 3)]]
                for _ in range(rng.integers(1, 4))
            ]
            for _ in range(n)
        ]
        problems.append(sw.JobShop(routes))
    for problem in problems:
        sw.write(problem, tmp_path / name)
        assert sw.read(tmp_path / name) == problem
    with pytest.raises(sw.InputError, match="would lose or change due; write JSON"):
        sw.write(FLEXIBLE.replace(due=[4, 5]), tmp_path / name)


def test_each_job_shop_is_written_in_its_usual_layout(tmp_path):
    for problem, text in [(CLASSICAL, PAIRS), (FLEXIBLE, "2 3 1.2\n" + STEPS)]:
        sw.write(problem, tmp_path / "shop.txt")
        assert (tmp_path / "shop.txt").read_text() == text
    with pytest.raises(sw.InputError, match="holds a job shop"):
        sw.write(sw.FlowShop([[1, 2]]), tmp_path / "shop.fjs")


def test_or_library_holds_several_instances(read):
    assert read(LIBRARY, index=1) == sw.FlowShop([[3, 4]])
    with pytest.raises(sw.InputError, match=r"line 18: .*found 'x'"):
        read(LIBRARY.replace("1 4", "1 x"))


@pytest.mark.parametrize("header", ["2 3\n", "3 2\n", "2\n3\n", "3\n2\n", "3 2 1 9 9\n"])
@pytest.mark.parametrize("shop", [sw.FlowShop, sw.OpenShop, sw.ParallelMachines])
def test_transpose_says_where_the_jobs_are(read, header, shop):
    text = header + "1 9 8\n7 3 6\n"
    assert read(text, shop.kind, transpose=True) == shop([[1, 7], [9, 3], [8, 6]])
    assert read(text, shop.kind, transpose=False) == shop([[1, 9, 8], [7, 3, 6]])


@pytest.mark.parametrize(
    ("text", "transpose"),
    [(PAIRS, True), ("2\n2\n12 9\n4 5\n5 4\n", True), ("3 2 1 9 9\n1 2\n3\n4 5\n6\n", False)],
)
def test_transpose_is_refused_where_the_layout_tells(read, text, transpose):
    with pytest.raises(sw.InputError, match=r"--transpose.* is for a plain matrix"):
        read(text, transpose=transpose)


def test_options_apply_to_text_layouts(read):
    assert read("2 2 11 22 13 13\n" + TIMES, round_up_to=5) == sw.JobShop.from_stages(
        [[5, 5], [5, 5]], [1, 1]
    )
    with pytest.raises(sw.InputError, match="--machines"):
        read(PAIRS, machines=3)


@pytest.mark.parametrize("header", ["2\n4\n", "4\n2\n", "2 4\n", "4 2\n"])
def test_identical_machines_have_one_time_for_each_job(read, header):
    expected = sw.ParallelMachines([[5, 5], [7, 7], [3, 3], [9, 9]])
    assert read(header + "5\n7\n3\n9\n") == expected
    with pytest.warns(sw.InputWarning, match="not as one row of a matrix.*--machines 2"):
        assert read(header + "5 7 3 9\n", "parallel_machines") == expected
    assert read(header + "5 7 3 9\n", machines=2) == expected
    with pytest.raises(sw.InputError, match=r"line \d: "):
        read(header + "5 7 3 9\n")
