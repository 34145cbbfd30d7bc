"""Units that are not in a header's brackets."""

import pickle

import pytest

import shopwright as sw
from shopwright.units import unit_of

pytestmark = pytest.mark.filterwarnings("ignore:.*took th")


@pytest.mark.parametrize(
    "header", ["Hours", "Planned hours", "labor_hrs", "work_h", "Arbeitsstunden", "Makine Saati"]
)
def test_a_guessed_column_keeps_the_unit_that_ends_its_header(read, header):
    assert read(f"job,{header}\nA,3\nB,4", time_unit="minute").processing.tolist() == [180, 240]


@pytest.mark.parametrize(
    ("headers", "times"),
    [("saw_min,mill_h", [3, 240]), ("Line D,Line H", [3, 4]), ("First,Second", [3, 4])],
)
def test_machines_end_in_units_only_if_all_clearly_do(read, headers, times):
    problem = read(f"job,{headers}\nA,3,4", "flow_shop", time_unit="minute")
    assert problem.processing.tolist() == [times]


@pytest.mark.parametrize(
    "text",
    [
        "job,processing,unit\nA,2,h\nB,30,min",
        "job,Time unit,processing\nA,hours,2\nB,minutes,30",
        "Auftrag;Dauer;ZE\nA;2,0;H\nB;30;MIN",
        "job,Czas,Jednostka\nA,2,h\nB,30,min",
        "job,quantity,cycle time,UoM\nA,4,0.5,h\nB,10,3,min",
        "job,Menge,ME,rate (kg/min)\nA,1.2,t,10\nB,300,kg,10",
        "job,quantity,rate,unit\nA,120,1,pcs/min\nB,60,2,pcs/min",
    ],
)
def test_a_column_may_give_each_row_its_unit(read, text):
    problem = read(text)
    assert (problem.processing.tolist(), problem.shown_unit) == ([120, 30], "minute")


def test_each_column_of_units_counts_for_the_times_before_it(read):
    text = "job,release,unit,processing,due,unit\nA,1,d,2,3,h\nB,2,h,30,90,min"
    problem = read(text)
    assert problem.release.tolist() == [1440, 120]
    assert (problem.processing.tolist(), problem.due.tolist()) == ([120, 30], [180, 90])


def test_the_steps_of_a_job_may_differ_in_unit(read):
    problem = read("job,step,machine,time,unit\nA,1,Saw,2,h\nA,2,Mill,30,min")
    assert problem.to_dict()["routes"] == [[[[0, 120]], [[1, 30]]]]


@pytest.mark.parametrize("cell", ["", "shift", "heures"])
def test_a_row_without_a_known_unit_is_refused(read, cell):
    with pytest.raises(sw.InputError, match=r"row 4, column C \(unit\): expected a unit such as"):
        read(f"job,processing,unit\nA,2,h\nB,30,min\nC,1,{cell}")


@pytest.mark.parametrize("column", ["class\nA,2,S\nB,30,H", "unit\nA,2,pcs\nB,30,kg"])
def test_other_words_are_no_units_of_time(read, column):
    with pytest.warns(sw.InputWarning, match="ignored the extra column"):
        assert read(f"job,processing,{column}").processing.tolist() == [2, 30]


@pytest.mark.parametrize("text", ["job,processing (h)\nA,2", "job,processing,unit\nA,2,h"])
def test_one_unit_throughout_labels_values_and_leaves_the_problem_as_it_is(read, text):
    problem = read(text)
    assert problem == sw.SingleMachine([2], job_names=["A"])
    for copy in (problem, pickle.loads(pickle.dumps(problem)), problem.replace(due=[1])):
        assert unit_of(copy) == "hours"
    assert unit_of(problem.replace(time_unit="day")) == "days"


@pytest.mark.parametrize(
    ("header", "cells", "options", "seconds"),
    [
        ("time (mm:ss)", ("1:30", "0:01:20"), {}, [90, 80]),
        ("Süre (dk:sn)", ("1:30", "75:00"), {}, [90, 4500]),
        ("time (s)", ("1:30", "20"), {"units": {"time (s)": "mm:ss"}}, [90, 20]),
        ("time (s)", ("1:30", "0:20"), {"units": {"time (s)": "h:mm"}}, [5400, 1200]),
        ("time (hh.mm)", ("1.30", "0.05"), {}, [5400, 300]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_clock_is_read_as_its_unit_says(read, header, cells, options, seconds):
    text = f"job,{header}\nA,{cells[0]}\nB,{cells[1]}"
    assert read(text, time_unit="second", **options).processing.tolist() == seconds


def test_a_clock_in_a_column_of_seconds_is_a_guess(read):
    with pytest.warns(sw.InputWarning, match="as hours and minutes.*give mm:ss"):
        assert read("job,qty,cycle time (s)\nA,2,0:30").processing.tolist() == [3600]


def test_minutes_after_a_point_end_at_59(read):
    with pytest.raises(sw.InputError, match=r"row 2.*hours and minutes as in 1\.45, got 1\.75"):
        read("job,time (hh.mm)\nA,1.75")


@pytest.mark.parametrize(
    ("headers", "seconds"),
    [
        ("Qty (1000 pcs),cycle time (s)", 8000),
        ("Menge (Tsd.),Zykluszeit (s/100 Stk)", 80),
        ("Miktar (bin adet),rate (pcs/s)", 2000),
        ("Qty,cycle time (s/thousand)", 0.008),
        ("Qty (boxes),rate (box/s)", 2),
        ("Qty (open),rate (pcs/s)", 2),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_quantity_is_brought_to_the_unit_of_its_rate(read, headers, seconds):
    assert read(f"job,{headers}\nA,4,2").processing.tolist() == [seconds]


@pytest.mark.parametrize("headers", ["Qty (boxes),rate (pcs/h)", "Qty (km),rate (m/min)"])
def test_a_quantity_of_something_else_is_refused(read, headers):
    with pytest.raises(sw.InputError, match="does not fit a quantity in"):
        read(f"job,{headers}\nA,4,2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,qty (kg),cycle time (s)\nA,4,2", "count each kg"),
        ("job,qty,cycle time,due (h)\nA,4,2,9", "took these to be hours"),
        ("[jobs]\njob,time,size\nA,4,3\n[machines]\nname,capacity (h/day)\nM,8", "not as a time"),
    ],
)
def test_a_unit_that_is_left_open_is_a_guess(read, text, message):
    with pytest.warns(sw.InputWarning, match=message):
        read(text)


def test_the_units_of_an_unread_column_are_reported_with_it(read):
    with pytest.warns(sw.InputWarning, match="extra columns 'Liegezeit', 'Einheit'"):
        assert read("job,Dauer,Liegezeit,Einheit\nA,2,5,h").shown_unit is None


def test_families_may_be_named_like_units(read):
    jobs = "[jobs]\njob,family,time\nA,day,1\nB,week,2\n"
    problem = read(jobs + "[setups]\nfrom/to,day,week\nday,0,3\nweek,5,0", time_unit="hour")
    assert problem.setup.tolist() == [[0, 3], [5, 0]]
