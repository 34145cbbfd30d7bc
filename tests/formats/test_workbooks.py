"""Workbooks made by other libraries than the one that we write with, and data frames."""

import io
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from odf import opendocument, table, text

import shopwright as sw
from shopwright.formats.sheets import survey

JOBS = [
    ["Job", "Processing", "Due"],
    [1001, time(1, 30), datetime(2025, 3, 17, 12, 20)],
    ["007", timedelta(hours=26), date(2025, 3, 18)],
]
SETUPS = [[None, 1001, "007"], [1001, 0, 5], ["007", 6.5, 0]]
CALENDAR = {"start": datetime(2025, 3, 17, 8), "time_unit": "minute"}
PROBLEM = sw.SingleMachine(
    [90, 1560],
    due=[260, 960],
    setup=[[0, 5], [6.5, 0]],
    job_names=["1001", "007"],
    start="2025-03-17T08:00:00",
    time_unit="minute",
)


def xlsx(sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, str):
        cell = table.TableCell(valuetype="string")
        cell.addElement(text.P(text=value))
        return cell
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, time):
        return table.TableCell(valuetype="time", timevalue=f"PT{value:%HH%MM%SS}")
    if isinstance(value, timedelta):
        return table.TableCell(
            valuetype="time", timevalue=f"PT{value // timedelta(hours=1)}H00M00S"
        )
    return table.TableCell(valuetype="float", value=value)


def ods(sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for cells in rows:
            sheet.addElement(row := table.TableRow())
            for cell in cells:
                row.addElement(ods_cell(cell))
        # LibreOffice pads a formatted sheet to its full size.
        sheet.addElement(padding := table.TableRow(numberrowsrepeated=1_000_000))
        padding.addElement(table.TableCell(numbercolumnsrepeated=1024))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def edited(workbook, old, new):
    source = zipfile.ZipFile(io.BytesIO(workbook))
    assert any(old in source.read(name) for name in source.namelist())
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new))
    return buffer.getvalue()


@pytest.mark.parametrize("save", [xlsx, ods])
def test_a_workbook_with_durations_and_dates(read, save):
    titled = [["Week 12"], [], *([None, *row] for row in JOBS)]
    assert read(save({"SETUPS": SETUPS, " Jobs": titled}), **CALENDAR) == PROBLEM
    settings = list(CALENDAR.items())
    assert read(save({"Plan": JOBS, "setups": SETUPS, "settings": settings})) == PROBLEM


@pytest.mark.parametrize("save", [xlsx, ods])
def test_errors_name_the_sheet_and_the_cell(read, save):
    rows = [[], [None, "job", "processing"], [None, "A", date(2025, 5, 1)]]
    with pytest.raises(sw.InputError, match=r"sheet 'Plan', row 3, column C .*got the date"):
        read(save({"Plan": rows}))


def test_other_sheets_are_named(read):
    with pytest.warns(sw.InputWarning, match="ignored the table 'Notes'"):
        read(xlsx({"Notes": [["call Ada"]], "Plan": JOBS}), **CALENDAR)


@pytest.mark.parametrize("hours", [24, 26, 24 * 45])
def test_a_long_duration_in_a_clock_format_keeps_its_days(read, hours):
    def clock_format(book):
        book["jobs"]["A2"].number_format = "h:mm"

    content = xlsx({"jobs": [["processing"], [hours / 24]]}, clock_format)
    assert read(content, time_unit="hour").processing[0] == hours


@pytest.mark.parametrize(
    ("cell", "message"), [("#REF!", "formula error"), ("=1+1", "no value yet")]
)
def test_a_broken_cell_is_not_an_empty_one(read, cell, message):
    with pytest.raises(sw.InputError, match=f"row 2, column C .*{message}"):
        read(xlsx({"jobs": [["job", "M1", "M2"], ["A", 1, cell]]}), "parallel_machines")


def test_a_broken_ods_cell_is_not_an_empty_one(read):
    content = ods({"jobs": [["job", "M1", "M2"], ["A", 1, 77]]})
    error = b'office:value-type="string" xmlns:calcext="urn:calc" calcext:value-type="error"'
    content = edited(content, b'office:value-type="float" office:value="77"', error)
    with pytest.raises(sw.InputError, match=r"row 2, column C .*formula error"):
        read(content, "parallel_machines")


def test_workbooks_past_the_limits_are_refused(read, monkeypatch):
    plain, open_document = xlsx({"jobs": JOBS}), ods({"jobs": JOBS})
    far_cell = xlsx({"jobs": JOBS}, lambda book: book["jobs"].cell(1_000_000, 16_000, 1))
    filled = b'repeated="1024" office:value-type="float" office:value="1"'
    for content, message in [
        (far_cell, "cell WQJ1000000 of sheet 'jobs'.*limit"),
        (edited(open_document, b'repeated="1024"', filled), "more than the limit"),
        (edited(plain, b"<sheetData>", b"<sheetData>" + b"<a>" * 99), "nested deeper"),
        (edited(plain, b"<worksheet", b"<!DOCTYPE a []><worksheet"), "document type"),
        (plain[:-200], "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as a plain .xlsx"),
    ]:
        with pytest.raises(sw.InputError, match=message):
            read(content)
    monkeypatch.setattr(survey, "MAX_BYTES", 100_000)
    with pytest.raises(sw.InputError, match="workbook unpacks to more than"):
        read(xlsx({"jobs": [[f"{row}" * 30_000] for row in range(5)]}))


def test_text_shown_in_many_cells_counts_each_time(tmp_path, monkeypatch):
    problem = sw.SingleMachine([1] * 50, family=[0] * 50, family_names=["x" * 5000])
    sw.write(problem, tmp_path / "shop.xlsx")
    monkeypatch.setattr(survey, "MAX_BYTES", 100_000)
    with pytest.raises(sw.InputError, match="text unpacks to more than"):
        sw.read(tmp_path / "shop.xlsx")


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pl.LazyFrame])
def test_frames_are_read_like_sheets(frame):
    jobs = {
        "job": ["1001", "007"],
        "processing": [timedelta(minutes=90), timedelta(hours=26)],
        "due": [datetime(2025, 3, 17, 12, 20), datetime(2025, 3, 18)],
    }
    setups = {"from": ["1001", "007"], "to": ["007", "1001"], "time": [5.0, 6.5]}
    assert sw.from_tables(frame(jobs), setups=frame(setups), **CALENDAR) == PROBLEM


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_missing_values_in_frames_are_empty_cells(frame):
    jobs = frame({"M1": [None, 2], "M2": np.array([0.1, np.nan], dtype=np.float32)})
    problem = sw.from_tables(jobs, cranes=1)
    assert problem.processing.tolist() == [[0, 0.1], [2, 0]]
    assert problem.eligible.tolist() == [[False, True], [True, False]]
    with pytest.raises(sw.InputError, match=r"the jobs frame, row 1, column 0 \(processing\)"):
        sw.from_tables(frame({"processing": [1, -1]}))


@pytest.mark.parametrize("names", [["A", "B"], [7, 3]])
def test_a_pandas_index_gives_names(names):
    jobs = pd.DataFrame({"job": names, "M1": [1, 2], "M2": pd.array([3, None], dtype="Int64")})
    matrix = pd.DataFrame([[0, 5], [6, 0]], index=names, columns=names)
    setups = {"M2": matrix * 2, "M1": matrix}
    with pytest.warns(sw.InputWarning, match="no time on 'M2'"):
        problem = sw.from_tables(jobs.set_index("job"), setups=setups, problem="flow_shop")
    assert problem.job_names == tuple(map(str, names))
    assert problem.setup.tolist() == [[[0, 5], [6, 0]], [[0, 10], [12, 0]]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [([[[1]]], "expected a pandas or Polars frame"), ([pd.DataFrame()], "the table is empty")],
)
def test_what_is_no_table_is_refused(arguments, message):
    with pytest.raises(sw.InputError, match=message):
        sw.from_tables(*arguments)
