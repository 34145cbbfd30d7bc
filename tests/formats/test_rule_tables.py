from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest

import shopwright as sw

JOBS = "[jobs]\njob,mould,processing\nA,M1,100\nB,M1,100\n"
MACHINES = "[machines]\nmachine\nP1\nP2\n"
CLOCK = "[settings]\nstart,2025-03-17 06:00\ntime_unit,hour\n"
SHOP = "[jobs]\njob,processing\nA,1\nB,2\n" + MACHINES + CLOCK


def test_an_empty_due_cell_is_no_due_date_and_deadline_stays_due(read):
    problem = read("job,time,Deadline,Latest end\nA,60,100,\nB,120,,300\nC,1,n/a,-\n")
    assert problem.due.tolist() == [100, None, None]
    assert problem.latest_end.tolist() == [None, 300, None]


@pytest.mark.parametrize(
    ("cell", "links"),
    [
        ("Saw", [(0,)]),
        ("saw, PO-7", [(0,), (1,)]),
        ("Saw and PO-7", [(0,), (1,)]),
        ("Saw+30; Cut GLASS + 1:30", [(0, 30), (2, 90)]),
        ("SawFS+2h\nPO-7 + 1.5 min", [(0, 120), (1, 1.5)]),
        ("Cut GLASS", [(2,)]),
        ("none", []),
    ],
)
def test_predecessors_as_planners_write_them(read, cell, links):
    text = f'job,time,Predecessors\nSaw,1,\nPO-7,1,-\nCut GLASS,1,\nPack,1,"{cell}"\n'
    found = read(text, time_unit="minute").precedences or ()
    assert list(found) == [(job, 3, *lag) for job, *lag in links]


@pytest.mark.parametrize(
    "tables",
    [
        "job,time,successors\nA,1,\nB,1,A+5\n",
        "[jobs]\njob,time\nA,1\nB,1\n[precedences]\nbefore,after,lag\nB,A,5\n",
        "[jobs]\njob,time\nA,1\nB,1\n[dependencies]\njob,depends on,delay\nA,B,5\n",
        "[jobs]\njob,time\nA,1\nB,1\n[precedences]\njob,successor,lag\nB,A,5\n",
    ],
)
def test_other_ways_to_state_a_precedence(read, tables):
    assert read(tables).precedences == ((1, 0, 5),)


def test_a_mould_without_copies_gets_a_warning(read):
    tables = JOBS + MACHINES + "[setups]\nfrom/to,M1\nM1,0\n[settings]\ncranes,1\n"
    with pytest.warns(sw.InputWarning, match=r"\(mould\): copies is not set"):
        assert read(tables).copies is None
    assert read(tables + "copies,no limit\n").copies is None
    assert (
        sw.solve(read(tables + "copies,1\n"), "makespan").solutions[0].objectives["makespan"] == 200
    )


def test_copies_need_no_setups_and_tell_the_kind_of_shop(read):
    jobs = "[jobs]\njob,mould,M1,M2\nA,X,1,2\nB,Y,3,4\n"
    problem = read(jobs + "[moulds]\nmould,copies\nY,\nX,2\nZ,no limit\n[settings]\ncopies,1\n")
    assert (problem.kind, problem.family.tolist()) == ("parallel_machines", [1, 0])
    assert problem.copies.tolist() == [1, 2, None]


@pytest.mark.parametrize("header", ["family", "Recipe"])
def test_recipes_never_share_a_load(read, header):
    jobs = f"[jobs]\njob,{header},processing,size\nA,Nitride,12,1\nB,Temper,3,1\n"
    problem = read(jobs + "[machines]\nmachine,capacity\nOven,2\n")
    assert problem.family_names == ("Nitride", "Temper")
    assert sw.solve(problem, "makespan").solutions[0].objectives["makespan"] == 15


def test_how_machines_stand_at_the_start(read):
    machines = "[machines]\nmachine,Free from,pausable,Current mould\n"
    machines += "P1,2025-03-17 09:30,no,m1\nP2,2025-03-10 00:00,,M9\nP3,,,\n"
    with pytest.warns(sw.InputWarning, match="no job has the family 'M9'"):
        problem = read(JOBS + machines + CLOCK + "pausable,yes\navailable from,2\ncopies,1\n")
    assert problem.available_from.tolist() == [3.5, 0, 2]
    assert problem.pausable.tolist() == [False, True, True]
    assert (problem.initial_family, problem.family_names) == ((0, 1, None), ("M1", "M9"))


def test_own_hours_replace_the_shared_ones_and_days_off_add_up(read):
    problem = read(
        SHOP
        + "[shifts]\nshift,machine,days,hours\nDay,all,Mon-Fri,6-14; 14-22\nNight,P2,Sun,22-6\n"
        "[holidays]\nholiday,from,to,machine\nEaster,18.04.2025,19.04.2025,\nFair,20.03.2025,,P1\n"
        '[maintenance]\nmachine,start,end,reason\n"P1, P2",2025-03-18 10:00,2025-03-18 12:00,oil\n'
        "P2,3,4,\n[breaks]\nfrom,to\n2025-03-16 10:00,2025-03-17 07:00\n"
    )
    easter, oil = ["2025-04-18", "2025-04-19"], [("2025-03-18T10:00", "2025-03-18T12:00")]
    assert problem.shifts == (
        sw.Shifts({"mon-fri": "6-14,14-22"}, holidays=[*easter, "2025-03-20"], downtime=oil),
        sw.Shifts({"sun": "22-6"}, holidays=easter, downtime=oil),
    )
    assert problem.to_dict()["breaks"] == [[[0, 1]], [[0, 1], [3, 4]]]


def test_a_workbook_and_frames_hold_times_of_day_and_dates_as_such(tmp_path):
    tables = {
        "jobs": [["job", "time"], ["A", 1]],
        "shifts": [
            ["day", "from", "to"],
            ["Mon", time(6), timedelta(hours=24)],
            ["Tue", time(0), 6],
        ],
        "holidays": [["date"], [date(2025, 3, 24)]],
        "downtime": [["from", "to"], [datetime(2025, 3, 17, 9), datetime(2025, 3, 17, 10)]],
    }
    book = openpyxl.Workbook()
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "plan.xlsx")
    frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}
    clock = {"start": "2025-03-17T06:00", "time_unit": "hour"}
    for problem in (sw.read(tmp_path / "plan.xlsx", **clock), sw.from_tables(**frames, **clock)):
        assert problem.breaks_until(0, 200).tolist() == [[3, 4], [24, 186], [192, 336]]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ("[shifts]\nmachine,days,from,to\nP1,mon,6,14\n", "no row is for 'P2'"),
        ("[breaks]\nfrom,to\n2025-03-18,2025-03-19\n", "the midnight that begins it"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(read, tables, message):
    with pytest.warns(sw.InputWarning, match=message):
        read(SHOP + tables)


def test_a_lone_sheet_holds_the_jobs_whatever_its_name(read):
    assert read("[maintenance]\njob,time\nA,1\n").job_names == ("A",)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (SHOP + "[breaks]\nfrom,to\n9,5\n", "row 14: 9 to 5 ends before it begins"),
        (SHOP + "[breaks]\nfrom,to\n9,\n", r"column B \(to\): the cell is empty"),
        (SHOP + "[breaks]\nfrom,to\n12:00,12:30\n", "a gap between two rows of the table 'shifts'"),
        (SHOP + "[breaks]\nmachine,from,to\nP3,1,2\n", "unknown machine 'P3'"),
        (SHOP + "[shifts]\ndays,from,to\nLundi,6,14\n", r"\(days\): 'Lundi' names no days"),
        (SHOP + "[shifts]\ndays,from,to\nmon,6,\n", "row 14: '' is no time of day"),
        (SHOP + "[shifts]\ndays,from,to\nmon,6,7\n", r"job 1 \(B\) fits within no shift"),
        (SHOP + "[holidays]\ndate\nEaster\n", "expected a date"),
        (SHOP + "[holidays]\nfrom,to\n2025-04-20,2025-04-18\n", "row 14: the holiday is .* before"),
        (SHOP + "copies,0\n", "copies must be a whole number from 1"),
        (SHOP + "copies,1\n", "no column 'family'"),
        (SHOP + "copies,1\nproblem,flow_shop\n", "copies is a setting of parallel_machines"),
        ("[jobs]\ntime\n1\n[shifts]\ndays,hours\nmon,6-14\n", "goes by the calendar; give start="),
        ("job,time,latest end\nA,1,-4\n", "no plan can meet it"),
        ("job,time,predecessor\nA,1,B\nB,1,A\n", r"cycle: job 0 \(A\) before job 1 \(B\)"),
        ("job,time,predecessor\nSaw,1,\nB,1,Saww+2\n", "row 3.*'Saww' .did you mean 'Saw'"),
        ("job,time,predecessor\n1,1,\n2,1,1SS\n", "waits for another's end"),
        ("job,time,predecessor\n1,1,\n2,1,1FS-3\n", "must not be negative"),
        ("job,time,predecessor\n1,1,\n2,1,1+2 moons\n", "'moons' is none of"),
        ('job,time,predecessor\n1,1,\n5,1,\n2,1,"1+2,5"\n', "a comma could be decimal"),
    ],
)
def test_errors_give_the_place_and_the_cause(read, tables, message):
    with pytest.raises(sw.InputError, match=message):
        read(tables)


def test_a_lag_column_serves_the_predecessors_without_a_lag(read):
    problem = read("job,time,predecessors,lag\nA,1,,\nB,1,A,\nC,1,A + 2; B,5\n")
    assert problem.precedences == ((0, 1), (0, 2, 2), (1, 2, 5))


def test_a_column_that_the_shop_lacks_is_not_suggested_for_itself(read):
    tables = "[jobs]\njob,M1\nA,1\n[machines]\nmachine,initial family\nM1,x\n[settings]\n"
    with pytest.warns(sw.InputWarning, match="ignored the extra column 'initial family'$"):
        read(tables + "problem,open_shop\n")
