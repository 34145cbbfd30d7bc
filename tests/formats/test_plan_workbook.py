"""The planner's workbook, and what becomes of edits to it."""

import csv
from datetime import date, datetime, time, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings

import shopwright as sw
from shopwright.formats.schedules.figures import Figures
from shopwright.formats.schedules.reading import as_schedule, loaded
from tests.checking.test_buffers import BLOCKING, HELD
from tests.support import brute_force, strategies

pytestmark = pytest.mark.filterwarnings("error::shopwright.InputWarning")

PRESSES = sw.ParallelMachines(
    [[30, 40], [20, 20], [10, 15]],
    due=[30, 60, None],
    weight=[2, 1, 1],
    initial_setup=[5, 5, 0],
    breaks=[[], [[30, 39]]],
    job_names=["Crate", "Lid", "Tray"],
    machine_names=["Left", "Right"],
    start="2027-01-04T06:00",
    time_unit="minute",
).with_details({"Customer": ["Acme", "=1+1", None], "Start": [5, 6.5, 7]})
PLAN = [
    {"job": 0, "machine": 0, "setup_start": 0, "setup_end": 5, "start": 5, "end": 35},
    {"job": 2, "machine": 0, "start": 35, "end": 45},
    {"job": 1, "machine": 1, "setup_start": 5, "setup_end": 10, "start": 10, "end": 30},
]


def at(minutes):
    return datetime(2027, 1, 4, 6) + timedelta(minutes=minutes)


@pytest.fixture
def path(tmp_path):
    result = {"status": "feasible", "bounds": {"makespan": 40}, "solutions": [PLAN]}
    sw.write_schedule(PRESSES, result, tmp_path / "plan.xlsx")
    return tmp_path / "plan.xlsx"


def visible(path, name):
    return [row[:-1] for row in openpyxl.load_workbook(path)[name].values]


def edit(path, name, row, **cells):
    book = openpyxl.load_workbook(path)
    headers = [cell.value for cell in book[name][1]]
    for header, value in cells.items():
        book[name].cell(row, headers.index(header) + 1).value = value
    book.save(path)


def as_csv(path):
    """The plan's sheet as a spreadsheet would save it."""
    with path.with_suffix(".csv").open("w", newline="") as file:
        csv.writer(file).writerows(openpyxl.load_workbook(path)["schedule"].values)
    return path.with_suffix(".csv")


def test_names_and_dates_come_first(path):
    headers, first, *_ = visible(path, "schedule")
    assert dict(zip(headers[:7], first, strict=False)) == {
        **{"machine_name": "Left", "job_name": "Crate"},
        **{"setup_start_date": at(0), "start_date": at(5), "end_date": at(35)},
        **{"Customer": "Acme", "input Start": 5},
    }
    assert set(headers) >= set(sw.schedule_frame(PRESSES, PLAN))
    sheet = openpyxl.load_workbook(path)["schedule"]
    assert (sheet.auto_filter.ref, sheet.freeze_panes) == (sheet.dimensions, "C2")
    assert sheet.column_dimensions[sheet[1][-1].column_letter].hidden
    assert (sheet["F4"].value, sheet["F4"].data_type) == ("=1+1", "s")


def test_orders_have_their_due_dates_and_lateness(path):
    assert [row[:7] for row in visible(path, "orders")] == [
        (
            *("job_name", "machine_name", "start_date", "end_date", "due_date"),
            *("lateness (minutes)", "Customer"),
        ),
        ("Crate", "Left", at(5), at(35), at(30), 5, "Acme"),
        ("Lid", "Right", at(10), at(30), at(60), -30, "=1+1"),
        ("Tray", "Left", at(35), at(45), None, None, None),
    ]


def test_the_summary_has_criteria_units_and_loads(path):
    names, values, bounds, status, units, _, _, left, right, *_ = visible(path, "summary")
    assert dict(zip(names[1:], values[1:], strict=True)) == sw.check(PRESSES, PLAN)
    assert (bounds[:2], status[:2]) == (("lower bound", 40), ("status", "feasible"))
    assert units[:3] == ("unit", "minutes", "weighted minutes")
    assert left[:7] == ("Left", 2, 40, 5, 0, 0, 100)
    assert right[:7] == ("Right", 1, 20, 5, 11, 9, 69.4)


@settings(max_examples=40)
@given(strategies.problems(decimals=True))
def test_the_criteria_are_those_of_check(problem):
    schedule = as_schedule(problem, next(iter(brute_force.schedules(problem).values())))
    values = Figures(problem, schedule).criteria()
    assert {"total_setup_time": 0} | values == sw.check(problem, schedule)


def test_a_batch_loads_its_machine_once():
    oven = sw.BatchMachines([[4], [3]], size=[1, 1], capacity=[2])
    plan = as_schedule(oven, [{"job": job, "machine": 0, "start": 1, "end": 5} for job in (0, 1)])
    loads = Figures(oven, plan).loads()
    assert (loads["processing"], loads["load"]) == ([4], [0.8])


@pytest.mark.parametrize("reopen", [Path, as_csv, partial(pd.read_excel, engine="calamine")])
@pytest.mark.parametrize(
    ("cells", "change"),
    [
        ({}, {}),
        ({"start_date": at(50), "end_date": at(60)}, {"start": 50, "end": 60}),
        ({"start": 50, "end_date": at(60.5)}, {"start": 50, "end": 60.5}),
        ({"end": 60, "end_date": at(60)}, {"end": 60}),
        ({"end": None, "start_date": None}, {}),
        ({"machine_name": "right"}, {"machine": 1}),
        ({"machine": 1}, {"machine": 1}),
        ({"job_name": "Lid"}, {"job": 1}),
    ],
)
def test_whichever_cell_was_edited_counts(path, reopen, cells, change):
    edit(path, "schedule", 3, **cells)
    edited = as_schedule(PRESSES, [PLAN[0], PLAN[1] | change, PLAN[2]])
    assert sw.read_schedule(PRESSES, reopen(path)) == edited


@pytest.mark.parametrize("problem", [PRESSES, PRESSES.replace(start=None, time_unit=None)])
def test_an_edited_date_is_checked(path, problem):
    edit(path, "schedule", 3, start_date=at(30), end_date=at(40))
    with pytest.raises(sw.ScheduleError, match="Tray"):
        sw.check(problem, path)


@pytest.mark.parametrize("cells", [{"machine": 1}, {"machine_name": "Right"}])
def test_an_earlier_plan_takes_edits_too(path, cells):
    edit(path, "schedule", 3, **cells)
    rows = loaded(PRESSES, path, earlier=True)["solutions"][0]["operations"]
    assert [row["machine"] for row in rows] == [0, 1, 1]


@pytest.mark.parametrize(
    ("sheet", "row", "cells", "message"),
    [
        ("schedule", 3, {"end": 50, "end_date": at(60)}, "row 3.*end_date.*not the time 50"),
        ("schedule", 3, {"end_date": "soon"}, "row 3.*expected a date"),
        ("schedule", 3, {"job": 0, "job_name": "Lid"}, "'Lid' is job 1, not 0"),
        ("schedule", 3, {"machine": 2}, "'Left' is machine 0, not 2"),
        ("schedule", 3, {"job_name": "Trey"}, "did you mean 'Tray'"),
        ("schedule", 2, {"setup_end_date": at(4)}, "row 2.*follows from its start"),
        ("orders", 3, {"end_date": at(31)}, "'orders', row 3: this row was changed"),
        ("orders", 2, {"machine_name": "Right"}, "'orders', row 2: this row was changed"),
        ("orders", 5, {"job_name": "Rush"}, "'orders', row 5: this row was changed"),
        ("summary", 2, {"makespan": 44}, "'summary', row 2: this row was changed"),
    ],
)
def test_an_edit_that_cannot_count_is_refused(path, sheet, row, cells, message):
    edit(path, sheet, row, **cells)
    with pytest.raises(sw.InputError, match=message):
        sw.read_schedule(PRESSES, path)


def test_sorting_and_filtering_are_no_edits_but_deleting_an_order_is(path):
    book = openpyxl.load_workbook(path)
    for sheet in (book["schedule"], book["orders"]):
        sheet.append([cell.value for cell in sheet[2]])
        sheet.delete_rows(2)
    book["schedule"].row_dimensions[3].hidden = True
    del book["summary"]
    book.save(path)
    assert sw.read_schedule(PRESSES, path).to_list() == PLAN
    book["orders"].delete_rows(2)
    book.save(path)
    with pytest.raises(sw.InputError, match="'orders': 3 rows have become 2"):
        sw.read_schedule(PRESSES, path)


@pytest.mark.parametrize("cells", [{"due": 99}, {"Customer": "Other"}])
def test_an_edit_to_a_jobs_data_is_pointed_out(path, cells):
    edit(path, "schedule", 2, **cells)
    with pytest.warns(sw.InputWarning, match="row 2: ignored a change.*the problem's file"):
        assert sw.read_schedule(PRESSES, path).to_list() == PLAN


def test_a_plan_from_another_start_is_pointed_out(path):
    later = PRESSES.replace(start="2027-01-05T06:00")
    with pytest.warns(sw.InputWarning, match="counts minutes from 2027-01-04"):
        assert sw.read_schedule(later, path).to_list() == PLAN
    with pytest.raises(sw.InputError, match="counts minutes from 2027-01-04"):
        loaded(later, path, earlier=True)


@pytest.mark.parametrize("problem", [PRESSES, PRESSES.replace(start=None, time_unit=None)])
def test_without_a_record_an_edited_date_is_refused(tmp_path, problem):
    sw.write_schedule(PRESSES, PLAN, path := tmp_path / "plan.csv")
    assert sw.read_schedule(problem, path).to_list() == PLAN
    path.write_text(path.read_text().replace("06:45", "07:45"))
    with pytest.raises(sw.InputError, match=r"row 3, column . \(end_date\)"):
        sw.read_schedule(problem, path)


def test_a_workbook_too_large_to_read_back_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("shopwright.formats.schedules._worksheets.MAX_BYTES", 1000)
    with pytest.warns(sw.InputWarning, match="only a spreadsheet can open it"):
        sw.write_schedule(PRESSES, PLAN, tmp_path / "plan.xlsx")


def test_an_edited_date_in_json_is_pointed_out(tmp_path):
    sw.write_schedule(PRESSES, PLAN, path := tmp_path / "plan.json")
    assert sw.read_schedule(PRESSES, path).to_list() == PLAN
    path.write_text(path.read_text().replace("06:45", "07:45"))
    with pytest.warns(sw.InputWarning, match="ignored the end_date 2027-01-04 07:45"):
        sw.read_schedule(PRESSES, path)


@pytest.mark.parametrize("start", ["2027-01-04T00:00", "2027-01-04T06:00+03:00"])
def test_any_name_detail_and_time_reads_back(tmp_path, start):
    names = ["a\x01\r\nb", "_x0041_", "<r>&</r>", " x ", "Total", "😀", "{0}", "1e3"]
    odd = [date(2027, 1, 4), at(0.01), time(6), 1 / 3, 10**20, True, np.float64("nan"), pd.NaT]
    problem = sw.SingleMachine(
        [0.25] * 8, due=[-(10**11), *[0] * 7], job_names=names, start=start, time_unit="second"
    ).with_details({"<odd>": odd, "Text": names[::-1]})
    plan = [{"job": job, "machine": 0, "start": job / 4, "end": job / 4 + 0.25} for job in range(8)]
    sw.write_schedule(problem, plan, tmp_path / "plan.xlsx")
    assert sw.read_schedule(problem, tmp_path / "plan.xlsx").to_list() == plan


def test_blocked_time_and_earliness_weights_are_in_the_figures():
    problem = BLOCKING.replace(breaks=[[[3, 4]], []], due=[9, 4], earliness_weight=[0.5, 7])
    figures = Figures(problem, as_schedule(problem, HELD))
    assert [figures.loads()[key] for key in ("blocked", "idle")] == [[2, 0], [2, 1]]
    assert figures.criteria() == sw.check(problem, HELD)
