"""Which rows are jobs, and which are operations, totals, headers or remarks."""

import pandas as pd
import pytest

import shopwright as sw

AB = {"job_names": ["A", "B"]}
CUT_WELD = {**AB, "machine_names": ["Cut", "Weld"]}
OPERATIONS = "job,step,machine,time\nA,20,Weld,7\nB,10,Cut,3\nA,10,Cut,5\nB,20,Weld,4\n"
ROUTES = [[[["Cut", 5]], [["Weld", 7]]], [[["Cut", 3]], [["Weld", 4]]]]


def named_routes(problem):
    names = problem.machine_names
    return [[[[names[m], t] for m, t in step] for step in route] for route in problem.routes]


@pytest.mark.parametrize(
    "rows",
    [
        "A,30\nB,10\nGesamtergebnis,40",
        "GENEL TOPLAM:,40\nA,30\nB,10",
        "A,30\nB,10\nИтого,40",  # noqa: RUF001
        "A,30\nB,10\n,40",
        "A,30\nB,10\nTotal (2 orders),40",
        "A,30\nAcme total,30\nB,10\nBorg total,10\nGrand total,40",
        "Summe 1,30\nA,30\nSumme 2,10\nB,10",
        "A,30\njob,time\nB,10",
        "A,30\nB,10\n\nChecked by planning",
        "A,30\nB,10\nSeite 1 von 1,",
        "A,30\nB,10\nTotal,40\nAverage,20",
    ],
)
def test_the_other_rows_of_a_report_are_left_out(read, rows):
    with pytest.warns(sw.InputWarning, match="ignored the row"):
        assert read(f"job,time\n{rows}") == sw.SingleMachine([30, 10], **AB)


def test_a_job_that_only_resembles_a_total_stays(read):
    assert read("job,time\nA,30\nB,10\nC,40").n_jobs == 3
    assert read("job,time\nA,30\nTotal Oil,30\nC,7").n_jobs == 3
    assert read("job,time\nA,30\nB,10\nSumme,40", totals=False).n_jobs == 3
    with pytest.warns(sw.InputWarning, match="'Cemi' as a job, though it equals the sum"):
        assert read("job,time\nA,30\nB,10\nCemi,40").n_jobs == 3
    with pytest.raises(sw.InputError, match=r"row 4.*no processing time"):
        read("job,time\nA,30\nB,10\nLeft front bracket,")


def test_a_column_of_totals_is_no_machine(read):
    with pytest.warns(sw.InputWarning, match="extra column 'Total time'"):
        assert read("job,Press 1,Press 2,Total time\nA,1,2,3", "flow_shop").n_machines == 2


def test_totals_of_quantities_and_of_operations(read):
    with pytest.warns(sw.InputWarning, match="ignored the row 'Summe'"):
        assert read("job,qty,cycle\nA,30,2\nB,10,3\nSumme,40,").processing.tolist() == [60, 30]
    text = "job,step,machine,time\nA,1,Cut,5\nA,2,Weld,7\nA,,Total,12\n"
    text += "B,1,Cut,3\nB,2,Weld,4\nB,,Total,7"
    with pytest.warns(sw.InputWarning, match="and 1 more"):
        assert named_routes(read(text)) == ROUTES


def test_no_row_of_data_becomes_the_header(read):
    machines = "[machines]\nmachine\n1\n2\n3\n[jobs]\n"
    with pytest.warns(sw.InputWarning, match="extra column 'pallets'"):
        assert read(machines + "job,time,pallets\n7,60,4\n1,2,3\n2,4,1").n_jobs == 3
    with pytest.warns(sw.InputWarning, match="took this column"):
        assert read("Zlecenie,Czas\nA,1\nTermin,2\nC,3").n_jobs == 3


@pytest.mark.parametrize(
    "text",
    [
        ",Job 1,Job 2,Job 3\nSaw 1,1,9,9\nSaw 2,7,3,9",
        "Week 3\nMaschine,A,B,C\nSaw 1,1,9,9\nSaw 2,7,3,9",
        ",A,B,C\nM1,1,9,9\nM2,7,3,9",
    ],
)
def test_jobs_in_columns(read, text):
    with pytest.warns(sw.InputWarning, match="each column as a job.*--transpose"):
        assert read(text, "flow_shop").processing.tolist() == [[1, 7], [9, 3], [9, 9]]


def test_an_error_in_a_turned_table_names_the_cell_of_the_file(read):
    with pytest.raises(sw.InputError, match=r"row 4, column C \(due\)"):
        read("Title\njob,A,B\ntime,1,2\ndue,3,x", transpose=True)
    frame = pd.DataFrame({"A": [1, 2], "B": [3, 4]}, index=["M1", "M2"])
    problem = sw.from_tables(frame, problem="flow_shop", transpose=True)
    assert problem == sw.FlowShop([[1, 2], [3, 4]], machine_names=["M1", "M2"], **AB)


def test_a_matrix_without_a_header(read):
    times = [[1, 9], [8, 1], [2, 7]]
    with pytest.warns(sw.InputWarning, match="no header.*--no-transpose"):
        assert read("1,9\n8,1\n2,7", "flow_shop") == sw.FlowShop(times)
    assert read("1,8,2\n9,1,7", "flow_shop", transpose=True) == sw.FlowShop(times)
    problem = read("A,4,9\nB,8,1", "flow_shop", transpose=False, columns={"job": "A"})
    assert problem == sw.FlowShop([[4, 9], [8, 1]], **AB)


@pytest.mark.parametrize("header", ["Zadanie,M1,M2", "Zadanie,Maszyna 1,Maszyna 2"])
def test_a_first_column_of_numbers_names_the_jobs(read, header):
    with pytest.warns(sw.InputWarning, match="--column job=Zadanie"):
        problem = read(f"{header}\n1,8,1\n2,1,9\n3,2,7", "flow_shop")
    assert (problem.job_names, problem.n_machines) == (("1", "2", "3"), 2)


def test_a_row_for_each_operation_serves_several_kinds_of_shop(read):
    assert named_routes(read(OPERATIONS)) == ROUTES
    assert read(OPERATIONS, "flow_shop") == sw.FlowShop([[5, 7], [3, 4]], **CUT_WELD)
    assert read(OPERATIONS, "open_shop").processing.tolist() == [[7, 5], [4, 3]]
    text = "Auftrag,Arbeitsplatz,Dauer,Termin\nA,Cut,5,\nA,Weld,7,9\nB,Cut,3,8\nB,Weld,4,8"
    with pytest.warns(sw.InputWarning, match="as its steps, in their order.*--problem job_shop"):
        assert read(text) == sw.JobShop(ROUTES, due=[9, 8], **CUT_WELD)
    expected = sw.ParallelMachines([[5, 7], [3, 4]], due=[9, 8], **CUT_WELD)
    assert read(text, "parallel_machines") == expected


@pytest.mark.parametrize(
    "text",
    [
        "job,step,machine,time\nA,1,M1,5\nA,1,M2,5\nA,2,M1,3",
        "job,step,machine,time\nA,Op 10,M1,3\nA,Op 9,M1/M2,5",
        "job,operation,machine,time\nA,Mill,M1 M2,5\nA,Drill,M1,3",
        "job,Machine 1,Time 1,Machine 2,Time 2,Machine 3,Time 3\nA,M1/M2,5,M1,3,,",
        "job,step,M1,M2\nA,1,5,5\nA,2,3,",
        "[jobs]\njob,step,machine,time\nA,1,Mills,5\nA,2,M1,3\n[machines]\nmachine,group\nM1,Mills\nM2,Mills",
        "[jobs]\njob\nA\n[Arbeitsplan]\nAuftrag,Vorgang,Maschine,Zeit\nA,1,M1;M2,5\nA,2,M1,3",
    ],
)
def test_a_step_may_have_several_machines(read, text):
    assert read(text).routes == ((((0, 5), (1, 5)), ((0, 3),)),)


def test_a_code_gives_the_order_of_steps_only_as_a_guess(read):
    text = OPERATIONS.replace("step", "Operation code")
    with pytest.warns(sw.InputWarning, match="as the order of the steps.*--column step="):
        assert named_routes(read(text)) == ROUTES
    assert named_routes(read(text, "job_shop", columns={"step": None}))[0] == ROUTES[0][::-1]


def test_rows_under_one_name_of_a_step_are_alternatives_only_as_a_guess(read):
    with pytest.warns(sw.InputWarning, match="row 3, .*as alternatives.*--column step="):
        problem = read("job,operation,machine,time\nA,Mill,M1,5\nA,Mill,M2,6\nA,Drill,M1,1")
    assert problem.routes == ((((0, 5), (1, 6)), ((0, 1),)),)


def test_orders_take_the_route_of_their_product(read):
    text = "[jobs]\njob,product,qty\nA,Lid,2\nB,Lid,3\n[routings]\n"
    problem = read(text + "product,step,machine,cycle\nLid,1,Cut,5\nLid,2,Weld,1\nCap,1,Weld,9")
    assert problem.routes == ((((0, 10),), ((1, 2),)), (((0, 15),), ((1, 3),)))
    assert problem.details == {"product": ("Lid", "Lid"), "qty": (2, 3)}
    with pytest.raises(sw.InputError, match=r"row 3, column B .*unknown product 'Lid'"):
        read(text + "product,step,machine,cycle\nCap,1,Weld,9")


def test_a_job_may_be_named_only_in_its_first_row(read):
    text = "job,step,machine,time,note\nA,1,Cut,5,x\n,2,Weld,7,y\nB,1,Cut,3,z\n,2,Weld,4,z"
    with pytest.warns(sw.InputWarning, match="belong to the job above"):
        problem = read(text, columns={"details": "note"})
    assert (named_routes(problem), problem.details) == (ROUTES, {"note": ("x, y", "z")})


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        (OPERATIONS + "B,30,,1", None, "row 6, column C .*a step needs a machine"),
        (OPERATIONS + "B,20,Weld,1", None, "row 6: this step already has a row for 'Weld'"),
        (OPERATIONS + "B,,Weld,1", None, "row 6, column B .*step's name is missing"),
        (OPERATIONS + "B,30,Cut,1", "flow_shop", "--problem job_shop"),
        (OPERATIONS + "C,1,Weld,1\nC,2,Cut,1", "flow_shop", "an order of its own"),
        (OPERATIONS + "B,20,Cut,1", "open_shop", "no choice of machines"),
        ("job,Makine 1,Süre 1,Makine 2,Süre 2\nA,X,1,Y,z", None, "row 2, column E"),
        ("job,item,step,machine,time\nA,Lid,1,X,1\nA,Cap,1,Y,1", None, "a job has one product"),
        (OPERATIONS, "parallel_machines", "one step for each job"),
        (f"[machines]\nmachine\nCut\nWelds\n[jobs]\n{OPERATIONS}", None, "unknown machine 'Weld'"),
        (f"[jobs]\njob\nA\nB\nC\n[operations]\n{OPERATIONS}", None, "row 5.*no row for this job"),
        (f"[jobs]\njob\nA\n[operations]\n{OPERATIONS}", None, "unknown job 'B'"),
        ("job,step,machine,time,due\nA,1,X,1,5\nA,2,Y,1,6", None, "row 3, .*has one due.*row 2"),
        ("job,step,machine,time,due\nA,1,X,1,\nA,2,Y,1,x", None, r"row 3, column E \(due\)"),
    ],
)
def test_routes_that_do_not_fit_are_refused(read, text, kind, message):
    with pytest.raises(sw.InputError, match=message):
        read(text, kind)


def test_a_column_names_the_machines_that_a_job_may_use(read):
    problem = read('job,machine,time\nA,P2,20\nB,"P1, P3",30\nC,,5')
    assert problem.machine_names == ("P1", "P2", "P3")
    assert problem.eligible.astype(int).tolist() == [[0, 1, 0], [1, 0, 1], [1, 1, 1]]
    with pytest.warns(sw.InputWarning, match="extra column 'machine'"):
        assert read("job,machine,time\nA,Saw,1\nB,Saw,2") == sw.SingleMachine([1, 2], **AB)
    problem = read("job,M1,M2,allowed machines\nA,1,2,M2", "parallel_machines")
    assert problem.eligible.tolist() == [[False, True]]


def makespan(problem):
    return sw.check(problem, sw.decode(problem, range(problem.n_jobs)))["makespan"]


def test_a_setup_time_for_each_job(read):
    problem = read("job,time,setup (min),release\nA,5,2,0\nB,7,3,10\nC,1,3,0")
    assert makespan(problem) == 2 + 5 + 3 + 7 + 3 + 1
    text = "job,mould,time,setup\nA,K1,5,2\nB,K1,7,2\nC,K2,1,3"
    with pytest.warns(sw.InputWarning, match="only when 'mould' changes"):
        assert makespan(read(text)) == 18
    assert makespan(read(text, columns={"family": None})) == 20
    problem = read("job,step,machine,time,setup\nA,1,X,5,2\nA,2,Y,7,3")
    assert problem.initial_setup.tolist() == [[2, 3]]


def test_many_different_setups_need_no_square_table(read):
    rows = "".join(f"1,{setup}\n" for setup in range(1500))
    with pytest.warns(sw.InputWarning, match="added them to the processing times"):
        assert read("time,setup\n" + rows) == sw.SingleMachine(range(1, 1501))


COLOURS = "[jobs]\njob,time,family\nA,5,Red\nB,7,Blue\n"


@pytest.mark.parametrize(
    "table",
    [
        "[changeover matrix]\nfrom_colour,to_colour,setup_hours\nRed,Blue,1\nBlue,Red,2",
        "[Rüstzeiten]\nvon Familie,nach Familie,Rüstzeit\nRed,Blue,1\nBlue,Red,2",
        "[setups]\nÖnceki,Sonraki,Süre\nRed,Blue,1\nBlue,Red,2",
        "[setups]\nfrom,to,time\n*,Red,2\n*,Blue,1",
        "[setups]\nfrom,to,time\n*,*,2\nRed,Blue,1",
        "[setups]\nfrom,to,time\nRed,any,1\nBlue,any,2",
    ],
)
def test_changeovers_under_other_headers(read, table):
    assert read(COLOURS + table).setup.tolist() == [[0, 1], [2, 0]]


def test_a_matrix_has_the_unit_of_its_title(read):
    text = (
        COLOURS.replace("time", "time (h)")
        + "[setups]\nWashing (min)\n,Red,Blue\nRed,0,30\nBlue,6,0"
    )
    assert read(text).processing.tolist() == [300, 420]


def test_changeovers_and_their_families_are_found_by_their_names(read):
    text = (
        COLOURS.replace("family", "Kolor")
        + "[Mycie]\n,Red,Tan,Blue\nRed,0,9,1\nTan,9,0,9\nBlue,2,9,0"
    )
    with pytest.warns(sw.InputWarning) as caught:
        assert read(text).setup.tolist() == [[0, 1], [2, 0]]
    said = " ".join(str(warning.message) for warning in caught)
    assert all(part in said for part in ("setups=Mycie", "family=Kolor", "the family 'Tan'"))
    with pytest.raises(sw.InputError, match="unknown family 'Bleu'"):
        read(COLOURS + "[setups]\nfrom,to,time\nRed,Bleu,1")


def test_a_tool_is_no_family_where_the_setups_go_by_job(read):
    with pytest.warns(sw.InputWarning, match="extra column 'tool'"):
        problem = read("[jobs]\njob,time,tool\nA,1,T1\nB,1,T1\n[setups]\n,A,B\nA,0,1\nB,2,0")
    assert (problem.family, problem.setup.tolist()) == (None, [[0, 1], [2, 0]])


def test_shifts_in_german_and_turkish(read):
    expected = sw.Shifts({"mon-fri": "06:00-14:00"})
    for table in (
        "[Schichten]\nTage,von,bis\nMo-Fr",
        "[Vardiyalar]\nGün,Başlangiç,Bitiş\nPzt-Cuma",
    ):
        text = f"[jobs]\ntime\n1\n{table},06:00,14:00"
        assert read(text, start="2027-01-04", time_unit="hour").shifts == expected


def test_shuffled_operations_give_the_same_routes():
    problem = sw.generate.job_shop(6, 4, options=(1, 3), seed=1)
    problem = problem.replace(machine_names=["Saw", "Total", "a, b", "any", "Unused"])
    frames = sw.to_tables(problem)
    frames["operations"] = frames["operations"].sample(frac=1, random_state=3)
    steps = [[set(step) for step in route] for route in sw.from_tables(**frames).routes]
    assert steps == [[set(step) for step in route] for route in problem.routes]


def test_jobs_named_like_totals_come_back():
    problem = sw.SingleMachine([1, 2, 3], job_names=["A", "B", "Summe"])
    assert sw.from_tables(**sw.to_tables(problem)) == problem
