import random
import tempfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shopwright as sw
from tests.support import plants
from tests.support.strategies import problems

AWKWARD = [
    *("=1+1", "007", "7", "1.50", "+1", "-", "@a", "'", "'=a", "<b>", "$x$", "<r>a</r>", "_x0041_"),
    *(
        "",
        " a",
        "a ",
        "a",
        "A",
        "a,b",
        "a;b",
        'a"b',
        "a\nb",
        "a\r\nb",
        "a\tb",
        "Şaft",
        "機",
        "#N/A",
    ),
    *("job", "due", "time", "from", "to", "machine", "start", "all", "Total", "[jobs]", "M1"),
    *("machine: a", "a (min)", "minutes", "from \\ to", "2025-03-17", "1:30", "TRUE", "sep=;"),
]
NAMES = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=["Cs", "Cc"]), max_size=4
)


@st.composite
def named_problems(draw):
    problem = draw(problems(decimals=True))
    counts = {"job_names": problem.n_jobs, "machine_names": problem.n_machines}
    if problem.family is not None:
        table = problem.initial_setup if problem.setup is None else problem.setup[0]
        counts["family_names"] = len(table)
    fields = {
        key: draw(st.none() | st.lists(NAMES, min_size=count, max_size=count, unique=True))
        for key, count in counts.items()
    }
    if problem.traits.routed and fields["machine_names"] is None:
        del fields["machine_names"]  # Only names keep a machine that no route uses.
    start = draw(
        st.sampled_from([None, "2025-03-17T08:00", "2025-03-17", "2025-03-17T08:00+03:00"])
    )
    unit = draw(st.sampled_from(["hour", "day"] + [None] * (start is None)))
    return problem.replace(**fields, start=start, time_unit=unit)


def round_trip(problem, name):
    if name == "frames":
        return sw.from_tables(**sw.to_tables(problem))
    with tempfile.TemporaryDirectory() as folder:
        sw.write(problem, Path(folder, name))
        return sw.read(Path(folder, name))


@pytest.mark.parametrize("name", ["p.json", "p.xlsx", "p.csv", "folder"])
@settings(max_examples=25)
@given(problem=named_problems())
def test_nothing_is_lost(name, problem):
    assert round_trip(problem, name).to_dict() == problem.to_dict()


def plant(seed):
    """Random rules, and every other time awkward names, a calendar and shifts."""
    draw = random.Random(seed)
    problem = sw.from_dict(plants.draw(draw, plants.KINDS[seed % len(plants.KINDS)]))
    if draw.random() < 0.5:
        return problem
    m = problem.n_machines
    choices = [
        sw.Shifts({"mon-fri": ["6-14", "14-22"], "sun": "21-9"}, holidays=["2025-03-19"]),
        sw.Shifts(downtime=[("2025-03-18T10:30", "2025-03-19T00:00")]),
        None,
    ]
    return problem.replace(
        job_names=draw.sample(AWKWARD, problem.n_jobs),
        machine_names=draw.sample(AWKWARD, m),
        start=draw.choice(["2025-03-17T08:00", "2025-03-17", "2025-03-17T08:00+03:00"]),
        time_unit="minute",
        shifts=draw.choice([*choices, draw.choices(choices, k=m)]),
        available_from=draw.choice([None, 2.5, 0.001, draw.choices([0, 7, 1.25], k=m)]),
    )


@pytest.mark.parametrize("name", ["p.json", "p.xlsx", "p.csv", "folder", "frames"])
def test_no_rule_is_lost(name):
    for problem in map(plant, range(20)):
        assert round_trip(problem, name) == problem


@pytest.mark.parametrize("name", ["p.xlsx", "p.csv", "frames"])
def test_rules_that_are_all_null_stay(name):
    nulls = {"due": [None] * 2, "latest_end": [None] * 2, "copies": [None] * 3}
    problem = sw.ParallelMachines([[1], [2]], family=[0, 1], precedences=[], breaks=[[]], **nulls)
    assert round_trip(problem, name).to_dict() == problem.to_dict()


@pytest.mark.parametrize("name", ["p.xlsx", "p.csv", "folder", "frames"])
def test_awkward_names_stay_as_they_are(name):
    n = len(AWKWARD)
    ones = [[1] * n] * n
    names = {"job_names": AWKWARD, "machine_names": AWKWARD}
    problem = sw.FlowShop(ones, setup=ones, initial_setup=ones, **names)
    assert round_trip(problem, name) == problem


@pytest.mark.parametrize("name", ["p.json.gz", "p.xlsx", "p.csv.gz"])
def test_extreme_numbers_stay_exact(name):
    for times in ([2**60 + 1, 0], [0.000001, 1.125, 123456789.123456]):
        assert round_trip(sw.SingleMachine(times), name).processing.tolist() == times


def test_no_name_becomes_a_formula(tmp_path):
    problem = sw.SingleMachine([1, 2], due=[-3, 4], job_names=["=1+1", "007"])
    sw.write(problem, tmp_path / "p.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "p.xlsx")["jobs"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), ("007", "s")]
    sw.write(problem, tmp_path)
    assert (tmp_path / "jobs.csv").read_text() == "job,processing,due\n'=1+1,1,-3\n007,2,4\n"


@pytest.mark.parametrize(
    "problem",
    [
        sw.FlowShop([[1, 2.5], [3, 4]], due=[5, 6], release=[0, 2], weight=[2, 1]),
        sw.FlowShop([[1], [3]], setup=[[[0, 1], [2, 0]]], anticipatory=True),
        sw.ParallelMachines([[1, 2]], setup=[[[3]], [[4]]]),
        sw.OpenShop([[1, 0, 2], [3, 4, 5]]),
        sw.BatchMachines([[1], [2]], size=[1, 2], capacity=[5], due=[3, 4]),
        sw.SingleMachine(range(11, 51), due=range(100, 140)),
    ],
)
def test_benchmark_layouts_are_written_too(problem):
    assert round_trip(problem, "p.txt") == problem


@pytest.mark.parametrize(
    ("problem", "name", "message"),
    [
        (sw.OpenShop([[1]], due=[2], job_names=["A"]), "p.txt", "lose or change due, job_names"),
        (sw.OpenShop([[1, 1]], breaks=[[[1, 2]], []]), "p.txt", "lose or change breaks"),
        (sw.FlowShop([[1], [2]], precedences=[[1, 0]]), "p.txt", "lose or change precedences"),
        (sw.FlowShop([[1], [2]], due=[None, 3], latest_end=[4, 5]), "p.txt", "due, latest_end"),
        (sw.SingleMachine([20, 30], due=[40, 50]), "p.txt", "cannot hold the problem"),
        (sw.SingleMachine([1], job_names=["a\0b"]), "p.csv", "cannot hold the problem"),
        (sw.SingleMachine([1], job_names=["\udc80"]), "folder", "not valid Unicode"),
        (sw.SingleMachine([1]), "p.ods", "must end in .json, .xlsx"),
        ("p.json", "p.json", "takes a problem"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, problem, name, message):
    with pytest.raises(sw.InputError, match=message):
        sw.write(problem, tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_an_old_table_in_a_folder_is_neither_mixed_in_nor_deleted(tmp_path):
    first = sw.SingleMachine([1], setup=[[2]])
    sw.write(first, tmp_path)
    with pytest.raises(sw.InputError, match=r"setups.csv: this would be read as part"):
        sw.write(sw.SingleMachine([3]), tmp_path)
    assert sw.read(tmp_path) == first
