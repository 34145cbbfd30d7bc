"""Dates and machines as exports write them."""

import pytest

import shopwright as sw

MONDAY = {"start": "2027-01-04T08:00", "time_unit": "minute"}


@pytest.mark.parametrize("headers", ["due date,due time", "Termin,Uhrzeit", "Termin,Termin Saati"])
def test_a_time_of_day_may_have_its_own_column(read, headers):
    text = f"job,processing,{headers}\nA,3,2027-01-04,14:00\nB,4,2027-01-05,\nC,4,,"
    assert read(text, due_time="09:00", **MONDAY).due.tolist() == [360, 1500, None]


def test_a_release_with_its_time_of_day_is_never_before_the_start(read):
    text = "job,processing,release,release hour\nA,3,2027-01-04,06:00\nB,4,2027-01-04,09:30"
    assert read(text, **MONDAY).release.tolist() == [0, 90]


def test_a_duration_after_a_date_is_no_time_of_day(read):
    with pytest.warns(sw.InputWarning, match="extra column 'Liegezeit'"):
        problem = read(
            "job,processing,due,Liegezeit\nA,3,2027-01-05,2:00", due_time="08:00", **MONDAY
        )
    assert problem.due.tolist() == [1440]


@pytest.mark.parametrize(
    "cells", ["270105 270113", "5012027 13012027", "202702 202703", "1799150400 1799250400"]
)
def test_numbers_that_could_be_dates_are_doubted(read, cells):
    text = "job,processing,due\nA,3,{}\nB,4,{}".format(*cells.split())
    with pytest.warns(sw.InputWarning, match="look like dates.*--unit due="):
        problem = read(text, **MONDAY)
    assert read(text, units={"due": "min"}, **MONDAY) == problem


@pytest.mark.parametrize("day", ["31.12.9999", "01.01.1970", "1753-01-01"])
def test_a_date_that_stands_for_none_is_doubted(read, day):
    with pytest.warns(sw.InputWarning, match="row 2.*as a real date"):
        read(f"job,processing,due\nA,3,{day}\nB,4,05.01.2027 10:00", **MONDAY)


@pytest.mark.parametrize("cell", ["-", "n/a", "TBD"])
def test_a_word_for_no_machine_allows_all(read, cell):
    problem = read(f"job,time,machine\nA,5,P1\nB,3,{cell}\nC,2,P2")
    assert problem.eligible.tolist() == [[True, False], [True, True], [False, True]]


@pytest.mark.parametrize("cell", ["PRESS-01", "Press 1 + Saw", "Saw > Press 1", "M1-M3"])
def test_a_machine_that_may_be_others_is_doubted(read, cell):
    with pytest.warns(sw.InputWarning, match="as a machine of its own"):
        read(f"job,time,machine\nA,5,Press 1\nB,3,Saw\nC,2,{cell}")


def test_ordinary_names_of_machines_are_not_doubted(read):
    names = ["CNC", "CNC-1", "CNC-11", "1-11", "11-1", "Cut & Bend"]
    rows = (f"J{job},1,{name}" for job, name in enumerate(names))
    assert read("\n".join(["job,time,machine", *rows])).machine_names == tuple(names)


@pytest.mark.parametrize("day", ["Di, 05.01.2027", "Tuesday 5 Jan 2027", "Sal. 5 Ocak 2027"])
def test_a_date_may_begin_with_its_weekday(read, day):
    assert read(f"job;processing;due\nA;3;{day} 10:00", **MONDAY).due.tolist() == [1560]


def test_a_list_beside_the_jobs_is_doubted(read):
    text = "job,time,,machine\nA,3,,M1\nB,4,,M2\nC,4,,"
    with pytest.warns(sw.InputWarning, match="not as a table of its own"):
        problem = read(text)
    assert read(text, columns={"machine": "machine"}) == problem
