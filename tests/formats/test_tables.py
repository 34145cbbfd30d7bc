"""What the tables mean, shown on CSV files that hold one section for each."""

import pytest

import shopwright as sw

JOBS = "[jobs]\njob,Saw,Mill\nA,1,2\nB,0,4\n[machines]\nmachine\nSaw\nMill\n"
NAMES = {"job_names": ["A", "B"], "machine_names": ["Saw", "Mill"]}
TIMES = [[1, 2], [0, 4]]
FAMILIES = "[jobs]\njob,family,processing\nA,red,1\nB,blue,2\nC,red,3\n"
SHARED = [[0, 5], [6, 0]]
OWN = [SHARED, [[0, 7], [8, 0]]]


def test_an_empty_cell_means_that_the_job_does_not_use_the_machine(read):
    eligible = [[True, True], [False, True]]
    text = JOBS.replace("B,0,", "B,,")
    assert read(text, "parallel_machines") == sw.ParallelMachines(TIMES, eligible=eligible, **NAMES)
    assert read(text, "open_shop") == sw.OpenShop(TIMES, **NAMES)
    routes = [[[[0, 1]], [[1, 2]]], [[[1, 4]]]]
    assert read(text, "job_shop") == sw.JobShop(routes, **NAMES)
    with pytest.warns(sw.InputWarning, match="row 4: .*no time on 'Saw'.*--problem job_shop"):
        assert read(text.replace(",,", ",-,"), "flow_shop") == sw.FlowShop(TIMES, **NAMES)


def test_the_kind_comes_from_the_settings_or_is_asked_for(read):
    with pytest.raises(sw.InputError, match=r"flow_shop or open_shop; .*problem= \(--problem\)"):
        read(JOBS)
    assert read(JOBS + "[settings]\nProblem,Open Shop").kind == "open_shop"
    assert read(JOBS + "[settings]\nsetting,value\ncranes,2").cranes == 2
    assert read(JOBS + "[settings]\nanticipatory,yes").anticipatory
    with pytest.warns(sw.InputWarning, match="'cranse' .did you mean 'cranes'"):
        read(JOBS + "[settings]\ncranse,2", "parallel_machines")


def test_the_machines_table_gives_the_order_of_a_flow_shop(read):
    problem = read(JOBS.replace("Saw\nMill", "mill\nSAW"), "flow_shop")
    assert problem.processing.tolist() == [[2, 1], [4, 0]]


def test_machines_without_a_table_of_their_own(read):
    with pytest.warns(sw.InputWarning, match="extra column 'quantity'"):
        assert read("job,M1,M2,quantity\nA,1,2,50", "flow_shop").machine_names == ("M1", "M2")
    assert read("job,Press 1 (min),Press 2\nA,1,2", "flow_shop").machine_names[0] == "Press 1"
    with pytest.warns(sw.InputWarning, match="took the columns 'Saw', 'Mill' as the machines"):
        assert read("job,Saw,Mill,due\nA,1,2,9", "flow_shop").n_machines == 2


def test_one_column_serves_identical_machines(read):
    text = "[jobs]\njob,processing,size\nA,5,2\n[machines]\nname,capacity\nSaw,1\nMill,3\n"
    problem = read(text)
    assert (problem.kind, problem.processing.tolist()) == ("batch_machines", [[5, 5]])
    with pytest.raises(sw.InputError, match=r"row 3, column C \(size\): the job fits no machine"):
        read(text + "[eligible]\njob,Saw,Mill\nA,x,\n")


@pytest.mark.parametrize(
    ("tables", "setup", "initial"),
    [
        ("[setups]\n,A,B\nA,0,5\nB,6,0", SHARED, None),
        ("[setups]\nMinutes\n\nfrom/to,b,a\nB,-,6\nA,5,", SHARED, None),
        ("[setups]\n,A,B\nstart,1,2\nA,,5\nB,6,", SHARED, [1, 2]),
        ("[setups]\nTo,From,Minutes\nB,A,5\nA,B,6\nB,(start),2", SHARED, [0, 2]),
        ("[setups]\nmachine,,A,B\nSaw,A,,5\nSaw,B,6,\nMill,A,,7\nMill,B,8,", OWN, None),
        ("[setups Saw]\n,A,B\nA,,5\nB,6,\n[setups_mill]\nfrom,to,time\nA,B,7\nB,A,8", OWN, None),
        ("[setups]\nfrom,to,Saw,Mill\nA,B,5,7\nB,A,6,8\nstart,A,1,2", OWN, [[1, 2], [0, 0]]),
        ("[setups]\nmachine,from,to,time\nall,A,B,5\nall,B,A,6\nMill,A,B,7\nMill,B,A,8", OWN, None),
        ("[initial setups]\njob,time\nB,2\nA,1", None, [1, 2]),
        ("[initial_setups]\n,Mill,Saw\nA,2,1\nB,4,3", None, [[1, 2], [3, 4]]),
    ],
)
def test_setups_as_a_matrix_or_a_list(read, tables, setup, initial):
    expected = sw.FlowShop(TIMES, setup=setup, initial_setup=initial, **NAMES)
    assert read(JOBS + tables, "flow_shop") == expected


def test_setups_go_by_family(read):
    problem = read(FAMILIES + "[setups]\n,blue,red\nblue,0,6\nred,5,0")
    assert (problem.family.tolist(), problem.family_names) == ([0, 1, 0], ("red", "blue"))
    assert problem.setup.tolist() == SHARED
    problem = read(FAMILIES + "[families]\nfamily,initial setup\ngreen,7\nblue,8\nred,9")
    assert (problem.family.tolist(), problem.initial_setup.tolist()) == ([2, 1, 2], [7, 8, 9])


def test_initial_setups_can_stand_beside_the_jobs(read):
    assert read("processing,initial setup\n3,1\n4,").initial_setup.tolist() == [1, 0]


def test_setups_that_are_not_given_are_zero_and_pointed_out(read):
    with pytest.warns(sw.InputWarning, match=r"\(1 in all\), such as from 'B' to 'A'"):
        problem = read(JOBS + "[setups]\nfrom,to,time\nA,B,5", "flow_shop")
    assert problem.setup.tolist() == [[0, 5], [0, 0]]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ("[setups]\nfrom,to,time\nA,Z,5", r"row 11, column B \(to\): unknown job 'Z'"),
        ("[setups]\nfrom,to,time\n,A,5", "name is missing"),
        ("[setups]\nfrom,to,time\nA,B,5\nA,B,5", "from 'A' to 'B' is repeated"),
        ("[setups]\nmachine,from,to,time\nSaws,A,B,5", "machine 'Saws' .did you mean 'Saw'"),
        ("[setups]\n,A,Z\nA,0,5\nB,6,0", "row 10, column C: unknown job 'Z'"),
        ("[setups]\n,A,B\nA,0,5\nZ,6,0", "row 12, column A: unknown job 'Z'"),
        ("[setups]\n,A,A\nA,0,5\nB,6,0", "column 'A' is repeated"),
        ("[setups]\n,A,B\nA,0,5\nA,6,0", "row 'A' is repeated"),
        ("[setups]\n,A,B\nA,0,5", "no row for the job 'B'"),
        ("[setups]\n,A\nA,0\nB,6", "no column for the job 'B'"),
        ("[setups]\nto/from,A,B\nA,0,5\nB,6,0", "the rows must say from"),
        ("[setups]\n0,5\n6,0", "expected the columns from, to and time, or a matrix"),
        ("[setups Lathe]\n,A,B\nA,0,5\nB,6,0", "unknown machine 'Lathe'"),
        ("[initial_setups]\njob,time\nA,1\nA,1", "'A' is repeated"),
        ("Saw", "the machine 'Saw' is repeated from row 7"),
        ("Lathe", "no column for the machine 'Lathe'"),
        ("[Jobs]\njob,processing\nA,1", "both 'jobs' and 'Jobs'"),
        ("[eligible]\njob,Saw,Mill\nA,x,x", "flow_shop has no choice of machines"),
        ("[settings]\ncranes,1", "cranes is a setting of parallel_machines"),
        ("[settings]\ncranes,1.5", "row 10, column B: cranes must be a whole number"),
        ("[settings]\nproblem,open_shop", "the file says open_shop"),
    ],
)
def test_tables_that_do_not_fit_together_are_refused(read, tables, message):
    with pytest.raises(sw.InputError, match=message):
        read(JOBS + tables, "flow_shop")


def test_an_open_shop_does_not_drop_setups_silently(read):
    with pytest.raises(sw.InputError, match="open_shop has no setups"):
        read(JOBS + "[setups]\n,A,B\nA,0,5\nB,6,0", "open_shop")


def test_a_short_list_cannot_ask_for_a_huge_matrix(read):
    jobs = "".join(f"{job},1\n" for job in range(6000))
    with pytest.raises(sw.InputError, match="more than the limit"):
        read(f"[jobs]\njob,processing\n{jobs}[setups]\nfrom,to,time\n1,2,3")


def test_options_outrank_the_settings(read):
    text = "[jobs]\nprocessing,due\n1,2025-03-20\n[settings]\nstart,17.03.2025\ntime unit,Days"
    assert read(text).due[0] == 3
    assert read(text, start="2025-03-19").due[0] == 1


def test_a_folder_holds_a_file_for_each_table(tmp_path):
    (tmp_path / "Jobs.CSV").write_text("job;processing\nA;1,5\nB;2", "utf-16")
    (tmp_path / "setups.csv").write_text(",A,B\nA,0,5\nB,6,x")
    with pytest.raises(sw.InputError, match=r"setups.csv, row 3, column C \(B\)"):
        sw.read(tmp_path)
    (tmp_path / "setups.csv").write_text(",A,B\nA,0,5\nB,6,0")
    assert sw.read(tmp_path) == sw.SingleMachine([1.5, 2], setup=SHARED, job_names=["A", "B"])
    with pytest.warns(sw.InputWarning, match=r"read without setups.csv"):
        assert sw.read(tmp_path / "Jobs.CSV").setup is None
    (tmp_path / "setups.csv").rename(tmp_path / "setpus.csv")
    with pytest.warns(sw.InputWarning, match="'setpus' .did you mean 'setups'"):
        sw.read(tmp_path)


def test_a_quantity_is_not_guessed_to_be_a_machine(read):
    with pytest.warns(sw.InputWarning, match="extra column 'Qty'"):
        assert read("job,Press 1,Qty,Press 2\nA,1,50,2", "flow_shop").n_machines == 2
