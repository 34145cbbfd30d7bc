import gzip

import numpy as np
import pytest

import shopwright as sw

TIMES = [[11, 12], [21, 22], [31, 32]]
SETUP = [[[0, 1, 2], [3, 0, 4], [5, 6, 0]], [[0, 7, 8], [9, 0, 1], [2, 3, 0]]]
FLOW = sw.FlowShop(TIMES)

JOB_ROWS = "11 12\n21 22\n31 32\n"
MACHINE_ROWS = " 11 21 31\n 12 22 32\n"
PAIRS = "0 11 1 12\n0 21 1 22\n0 31 1 32\n"
MATRICES = "0 1 2\n3 0 4\n5 6 0\n", "0 7 8\n9 0 1\n2 3 0\n"
SSD = "SSD\nM0\n{}M1\n{}".format(*MATRICES)
RELDUE = "Reldue\n-1\t50\t-1\t3\n-1\t60\t-1\t1\n-1\t70\t-1\t2\n"
TITLE = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
TAILLARD = f"{TITLE} 3 2 12345 99 90\nprocessing times :\n{MACHINE_ROWS}"
DUE = {"due": [50, 60, 70]}
BATCH = {"size": [3, 4], "capacity": [5], "due": [20, 30], "weight": [1, 2]}
CICIRELLO = (
    "Problem Instance: 7\nProblem Size: 2\nBegin Generator Parameters\nTau: 0.3\n"
    "End Generator Parameters\nBegin Problem Specification\nProcess Times:\n8\n9\n"
    "Weights:\n0\n2\nDuedates:\n20\n30\nSetup Times:\n-1 0 3\n-1 1 4\n0 1 5\n1 0 6\n"
    "End Problem Specification\n"
)

LAYOUTS = {
    "cicirello": (
        CICIRELLO,
        sw.SingleMachine(
            [8, 9], weight=[0, 2], due=[20, 30], setup=[[0, 5], [6, 0]], initial_setup=[3, 4]
        ),
    ),
    "taillard": (TAILLARD, FLOW),
    "five numbers": ("3 2 12345 99 90\n" + MACHINE_ROWS, FLOW),
    "wrapped rows": ("3 2 12345 99 90\n11 21\n31\n12 22\n32\n", FLOW),
    "commented": (f"#{TITLE}# 3 2 1 9 9\n3 2\n#processing times :\n{MACHINE_ROWS}", FLOW),
    "machine rows": ("3 2\n" + MACHINE_ROWS, FLOW),
    "pairs": ("3  2\n" + PAIRS, FLOW),
    "due dates": ("3\n2\n50\t60\t70\t\n" + JOB_ROWS, FLOW.replace(**DUE)),
    "liefooghe": ("3\n2\n987\n0\n50\n11 12\n1\n60\n21 22\n2\n70\n31 32\n", FLOW.replace(**DUE)),
    "reldue": ("3 2\n" + PAIRS + RELDUE, FLOW.replace(**DUE, weight=[3, 1, 2])),
    "sdst": ("3\n2\n" + JOB_ROWS + "".join(MATRICES), FLOW.replace(setup=SETUP, anticipatory=True)),
    "ssd and reldue": (
        "3 2\n" + PAIRS + SSD + RELDUE,
        FLOW.replace(setup=SETUP, anticipatory=True, **DUE, weight=[3, 1, 2]),
    ),
    "vallada": ("3 2 1\n2\n" + PAIRS + SSD, sw.ParallelMachines(TIMES, setup=SETUP)),
    "times and machines": (
        "nb_jobs nb_machines\n2 3 0 0 0 0\nTimes\n5 6 7\n5 2 7\nMachines\n3 1 2\n3 1 2\n19\n",
        sw.OpenShop([[6, 7, 5], [2, 7, 5]]),
    ),
    "queiroga": (
        "2\n5\n8 20 3 1 0\n9 30 4 2 6\nEnd Problem Specification\n",
        sw.BatchMachines([[8], [9]], **BATCH, release=[0, 6]),
    ),
    "daste": (
        "#<n := #jobs>\n2\n#<C := bin capacity>\n5\n8 3 1 20\n9 4 2 30\n#End",
        sw.BatchMachines([[8], [9]], **BATCH),
    ),
}


@pytest.mark.parametrize(("text", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_each_layout_is_known_by_its_content(read, text, expected):
    assert read(text) == expected
    assert read(text, expected.kind, name="shop.csv") == expected
    assert read(gzip.compress(text.encode())) == expected
    assert read(text.replace("\n", "\r\n\r\n").encode("utf-16")) == expected
    assert read(text.replace("\n", "\r").replace(" ", "\t")) == expected


@pytest.mark.parametrize(("text", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_a_file_that_lost_a_number_is_refused(read, text, expected):
    lines = text.splitlines()
    row = max(at for at, line in enumerate(lines) if line.split()[-1].isdigit() and len(line) > 2)
    lines[row] = lines[row].rsplit(maxsplit=1)[0]
    with pytest.raises(sw.InputError, match=r"shop.txt, line \d+: "):
        read("\n".join(lines))


def test_a_square_matrix_needs_the_kind_and_turns_for_a_flow_shop(read):
    text = "2 2\n1 2\n3 4\n"
    with pytest.raises(sw.InputError, match=r'problem="open_shop" \(--problem open_shop\) or'):
        read(text)
    assert read(text, "open_shop") == sw.OpenShop([[1, 2], [3, 4]])
    with pytest.warns(sw.InputWarning, match="square.*--no-transpose"):
        assert read(text, "flow_shop") == sw.FlowShop([[1, 3], [2, 4]])
    assert read(text, "flow_shop", transpose=False) == sw.FlowShop([[1, 2], [3, 4]])
    assert read(f"#{TITLE}{text}") == sw.FlowShop([[1, 3], [2, 4]])


@pytest.mark.parametrize("header", ["3 2\n", "3\n2\n"])
@pytest.mark.parametrize("shop", [sw.FlowShop, sw.OpenShop, sw.ParallelMachines])
def test_job_rows_can_be_any_shop_of_several_machines(read, header, shop):
    assert read(header + JOB_ROWS, shop.kind) == shop(TIMES)
    with pytest.raises(sw.InputError, match="could be"):
        read(header + JOB_ROWS)


def test_machine_rows_as_long_as_pairs_are_not_pairs(read):
    assert read("4 2\n0 5 1 6\n0 7 1 8\n") == sw.FlowShop([[0, 0], [5, 7], [1, 1], [6, 8]])
    assert read("4 2\n" + "0 5 1 6\n" * 4) == sw.FlowShop([[5, 6]] * 4)


def test_a_capacity_that_could_count_machines_needs_the_kind(read):
    text = "2\n4\n8 3 1 20\n9 4 2 30\n"
    with pytest.raises(sw.InputError, match=r"could be flow_shop or .* or batch_machines"):
        read(text)
    assert read(text, "batch_machines").size.tolist() == [3, 4]


def test_index_picks_an_instance(read):
    text = TAILLARD + TAILLARD.replace("31", "77")
    assert read(text) == FLOW
    assert read(text, index=np.int64(1)).processing[2, 0] == 77
    with pytest.raises(sw.InputError, match=r"index 2 is out of range; .* 2 instances, 0 to 1"):
        read(text, index=2)
    with pytest.raises(sw.InputError, match="holds one instance"):
        read(TAILLARD, index=1)


@pytest.mark.parametrize(
    ("count", "n", "width"), [(125, 40, 20), (125, 7, 1), (250, 50, 50), (1, 100, 20)]
)
def test_weighted_tardiness_files_have_no_header(read, count, n, width):
    numbers = np.random.default_rng(n).integers(1, [[101], [11], [2000]], (count, 3, n))
    text = "\n".join(" ".join(map(str, row)) for row in numbers.reshape(-1, width))
    times, weight, due = numbers[-1]
    assert read(text, index=count - 1) == sw.SingleMachine(times, weight=weight, due=due)
    with pytest.raises(sw.InputError, match=f"index {count} is out of range"):
        read(text, index=count)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CICIRELLO.replace("Size: 2", "Size: 1000000000"), "line 9: the numbers end here"),
        (CICIRELLO.replace("1 0 6", "0 1 6"), "line 20: a second setup from 0 to 1"),
        (CICIRELLO.replace("1 0 6", "2 0 6"), "line 20: expected two different jobs from 0 to 1"),
        (CICIRELLO.replace("Weights", "Duedates"), "line 13: a second section 'duedates'"),
        (CICIRELLO.replace("Weights:\n0\n2\n", ""), "the section 'weights' is missing"),
        (CICIRELLO.replace("30", "3o"), "line 15: expected .*, found '3o'"),
        ("1000000000 1000000000\n1 2\n", "line 2: found 2 numbers"),
        ("1000000000\n1000000000\n1 2\n", "line 3: found 2 numbers"),
        ("1000000000 2\n" + PAIRS, "line 4: the numbers end here"),
        ("1000000000 2 1 1 1\n" + MACHINE_ROWS, "line 2"),
        ("3 2\n" + PAIRS + "0 1 1 1\n", "line 5: there are more lines"),
        ("3 2\n" + PAIRS.replace("22", "2x"), "line 3: expected a number, found '2x'"),
        ("3 2\n" + PAIRS.replace("1 22", "0 22"), "line 3: expected each machine from 0 to 1"),
        ("3 2\n" + PAIRS.replace("22", "-2"), r"processing\[1\]\[1\] is -2"),
        ("3 2\n" + PAIRS + SSD.replace("M1", "M2"), "expected the setup matrix M1"),
        ("3 2\n" + PAIRS + RELDUE + RELDUE, "'reldue' does not belong"),
        ("0 2\n", "jobs must be 1 or more"),
        (b"\x89PNG\x00\x01\x02" * 9, "neither text nor"),
    ],
)
def test_broken_files_are_explained(read, text, message):
    with pytest.raises(sw.InputError, match=message):
        read(text)


def test_a_layout_of_one_kind_is_not_read_as_another(read):
    with pytest.raises(sw.InputError, match=r"that of flow_shop, but .* says batch_machines"):
        read(TAILLARD, "batch_machines")


def test_job_rows_under_a_seed_are_not_taken_for_wrapped_machine_rows(read):
    problem = read("4 2 12345 99 90\n1 2\n3 4\n5 6\n7 8\n", "flow_shop")
    assert problem.processing.tolist() == [[1, 2], [3, 4], [5, 6], [7, 8]]


def test_batch_machines_with_a_time_for_each_family(read):
    problem = read("2 2 8\r\n2  16 4\r\n\r\n5 12 0.49\r\n3 7 0.9\r\n\r\n0 9 1\r\n6 11 0.4\r\n")
    assert problem == sw.BatchMachines(
        [[16, 16], [16, 16], [4, 4], [4, 4]],
        size=[1] * 4,
        capacity=[8, 8],
        release=[5, 3, 0, 6],
        due=[12, 7, 9, 11],
        weight=[0.49, 0.9, 1, 0.4],
        family=[0, 0, 1, 1],
    )
    with pytest.raises(sw.InputError, match="too early for a list of 3 families of 2 jobs"):
        read("2 2 8\n3 16 4 5\n5 12 0.49\n")
