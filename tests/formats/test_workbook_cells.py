"""Cells that do not hold what a spreadsheet shows: formulas, clocks, merged and hidden ones."""

import io
from datetime import datetime

import pytest
import xlsxwriter

import shopwright as sw
from shopwright.formats.sheets import parse_workbook
from shopwright.formats.sheets.survey import survey
from tests.formats.test_workbooks import edited, ods, xlsx

TWO_MACHINES = [["job", "M1", "M2"], ["A", 1, 77], ["B", 2, 3]]
ODS_CELL = b'<table:table-cell office:value-type="float" office:value="77"/>'
XLSX_CELL = b'<c r="C2" t="n"><v>77</v></c>'


def written(rows, change=lambda book, sheet: None, **options):
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True, **options}) as book:
        sheet = book.add_worksheet("jobs")
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
        change(book, sheet)
    return buffer.getvalue()


def with_ods_cell(attributes, shown=None, rows=TWO_MACHINES):
    paragraph = "" if shown is None else f"<text:p>{shown}</text:p>"
    cell = f"<table:table-cell {attributes}>{paragraph}</table:table-cell>"
    return edited(ods({"jobs": rows}), ODS_CELL, cell.encode())


def merged(rows, *ranges):
    return xlsx({"jobs": rows}, lambda book: list(map(book["jobs"].merge_cells, ranges)))


def as_saved_by_a_spreadsheet(cell):
    content = edited(xlsx({"jobs": TWO_MACHINES}), b'fullCalcOnLoad="1"', b"")
    return edited(content, XLSX_CELL, cell)


@pytest.mark.parametrize(
    "change",
    [
        lambda book, sheet: sheet.write_formula("C2", "=2*3"),
        lambda book, sheet: [book.set_calc_mode("manual"), sheet.write_formula("C2", "=2*3")],
        lambda book, sheet: sheet.write_array_formula("C2:C3", "{=B2:B3}"),
    ],
)
def test_a_zero_that_stands_in_for_a_result_is_refused(read, change):
    with pytest.raises(sw.InputError, match=r"row 2, column C .*no value yet"):
        read(written(TWO_MACHINES, change), "flow_shop")


def test_every_cell_of_an_uncalculated_array_formula_is_broken():
    content = written(TWO_MACHINES, lambda book, sheet: sheet.write_array_formula("C2:C3", "{=1}"))
    assert list(survey(content, "shop")) == [("jobs", 1, 2), ("jobs", 2, 2)]


def test_a_calculated_formula_counts_even_if_it_is_zero_or_empty(read):
    content = written(TWO_MACHINES, lambda book, sheet: sheet.write_formula("C2", "=2*3", value=6))
    assert read(content, "flow_shop").processing[0, 1] == 6
    for cell in (b'<c r="C2"><f>1-1</f><v>0</v></c>', b'<c r="C2" t="str"><f>""</f><v></v></c>'):
        assert read(as_saved_by_a_spreadsheet(cell), "open_shop").processing[0, 1] == 0
    with pytest.raises(sw.InputError, match="no value yet"):
        read(as_saved_by_a_spreadsheet(b'<c r="C2" t="str"><f>2*3</f></c>'), "open_shop")


@pytest.mark.parametrize(
    ("attributes", "shown", "message"),
    [
        ("", None, "no value yet"),
        ("", "6", "no value yet"),
        ('office:value-type="float"', None, "no value yet"),
        ('office:value-type="string"', None, "no value yet"),
        ('office:value-type="float" office:value="0"', None, "no value yet"),
        ("", "#DIV/0!", "formula error"),
        ('office:value-type="float" office:value="0"', "#NV", "formula error"),
        ('office:value-type="float" office:value="0"', "Fehler:502", "formula error"),
        ('office:value-type="string" office:string-value=""', "#BAŞV!", "formula error"),
        ('office:value-type="error"', "?", "formula error"),
    ],
)
def test_an_ods_formula_without_a_result_is_refused(read, attributes, shown, message):
    with pytest.raises(sw.InputError, match=f"row 2, column C .*{message}"):
        read(with_ods_cell(f'table:formula="of:=X" {attributes}', shown), "flow_shop")


@pytest.mark.parametrize(
    ("attributes", "shown", "value"),
    [
        ("", "", ""),
        ('office:value-type="float" office:value="0"', "0", 0),
        ('office:value-type="float" office:value="12"', "#12", 12),
        ('office:value-type="string" office:string-value="#A1"', "#A1", "#A1"),
    ],
)
def test_an_ods_formula_with_a_result_is_read(attributes, shown, value):
    (sheet,) = parse_workbook(with_ods_cell(f'table:formula="of:=X" {attributes}', shown), "")
    assert sheet.cell(1, 2) == value


@pytest.mark.parametrize("date_1904", [False, True])
@pytest.mark.parametrize("style", ["h:mm", "[h]:mm", "d h:mm", "[$-F400]h:mm:ss AM/PM", 20, 46])
def test_clock_cells_keep_their_sign_and_their_days(read, style, date_1904):
    days = [1 - 1e-16, 1, 1.25, 70, 1 / 24, -1 / 12, -1.5]

    def fill(book, sheet):
        sheet.write_column("B2", days, book.add_format({"num_format": style}))

    content = written([["processing", "due"]] + [[1]] * len(days), fill, date_1904=date_1904)
    assert read(content, time_unit="hour").due.tolist() == [24, 24, 30, 1680, 1, -2, -36]


@pytest.mark.parametrize("date_1904", [False, True])
def test_a_date_or_number_is_no_duration_whatever_it_shows(read, date_1904):
    def fill(book, sheet):
        sheet.write("A2", 2, book.add_format({"num_format": '0.0 "hours"'}))
        sheet.write("B2", datetime(2025, 3, 17, 9), book.add_format({"num_format": "h:mm"}))

    content = written([["processing", "due"]], fill, date_1904=date_1904)
    problem = read(content, start="2025-03-17", time_unit="hour")
    assert (problem.processing[0], problem.due[0]) == (2, 9)


@pytest.mark.parametrize(
    ("value", "hours"), [("PT24H00M00S", 24), ("-PT02H00M00S", -2), ("P2DT6H", 54), ("PT30M", 0.5)]
)
def test_ods_clock_cells_keep_their_sign_and_their_days(read, value, hours):
    attributes = f'office:value-type="time" office:time-value="{value}"'
    content = with_ods_cell(attributes, rows=[["processing", "due"], [1, 77]])
    assert read(content, time_unit="hour").due[0] == hours


def test_a_value_merged_downwards_holds_for_each_row(read):
    rows = [["job", "processing", "release"], ["A", 5, 77], ["B", 6], ["C", 7], ["D", 8]]
    spanned = 'office:value-type="float" office:value="77" table:number-rows-spanned="3"'
    for content in (merged(rows, "C2:C4"), with_ods_cell(spanned, rows=rows)):
        assert read(content).release.tolist() == [77, 77, 77, 0]


def test_merging_for_looks_changes_nothing(read):
    rows = [["Week 12"], ["job", None, "processing"], [], ["A", None, 5], [], ["B", None, 6]]
    content = merged(rows, "A1:C1", "A2:B3", "C2:C3", "A4:B5", "C4:C5", "A6:B6")
    assert read(content) == sw.SingleMachine([5, 6], job_names=["A", "B"])


def test_a_value_merged_across_columns_is_named(read):
    rows = [TWO_MACHINES[0], ["A", 77], TWO_MACHINES[2]]
    spanned = 'office:value-type="float" office:value="77" table:number-columns-spanned="2"'
    for content in (merged(rows, "B2:C2"), with_ods_cell(spanned, rows=rows)):
        with pytest.warns(sw.InputWarning, match=r"sheet 'jobs': cells merged across \(B2:C2\)"):
            assert read(content, "open_shop").processing.tolist() == [[77, 0], [2, 3]]


def test_a_number_merged_across_its_whole_row_is_no_title(read):
    with pytest.warns(sw.InputWarning, match=r"merged across \(A2:B2\)"):
        read(merged([["M1", "M2"], [9], [2, 3]], "A2:B2"), "open_shop")


def test_what_is_hidden_is_read_and_named(read):
    def hide(book, sheet):
        for row in (2, 5):
            sheet.set_row(row, options={"hidden": True})
        sheet.set_column("C:XFD", options={"hidden": True})

    shown = read(written(TWO_MACHINES), "flow_shop")
    with pytest.warns(sw.InputWarning, match="hidden or filtered") as caught:
        assert read(written(TWO_MACHINES, hide), "flow_shop") == shown
    assert ["(row 3)" in str(caught[0].message), "(column C)" in str(caught[1].message)] == [1, 1]
    row = b"<table:table-row"
    content = edited(ods({"jobs": TWO_MACHINES}), row + b">", row + b' table:visibility="filter">')
    with pytest.warns(sw.InputWarning, match=r"\(rows 1, 2, 3\)"):
        assert read(content, "flow_shop") == shown


@pytest.mark.parametrize("cell", ["AB1000000", "A1048576", "XFD500"])
def test_a_stray_cell_is_named_before_the_sheet_is_loaded(read, cell):
    with pytest.raises(sw.InputError, match=f"the cell {cell} of sheet 'jobs' lies far"):
        read(written(TWO_MACHINES, lambda book, sheet: sheet.write(cell, "x")), "flow_shop")


def test_a_stray_ods_cell_is_named_too(read):
    gap = b'</table:table-row><table:table-row table:number-rows-repeated="999997">'
    gap += b"<table:table-cell/></table:table-row><table:table-row>"
    content = edited(ods({"jobs": [*TWO_MACHINES[::2], [77]]}), ODS_CELL, gap + ODS_CELL)
    with pytest.raises(sw.InputError, match="the cell A1000001 of sheet 'jobs' lies far"):
        read(content, "flow_shop")


def formatted(rows, **formats):
    """A workbook in which the named cells have these formats."""

    def change(book, sheet):
        for name, own in formats.items():
            row, column = xlsxwriter.utility.xl_cell_to_rowcol(name)
            sheet.write(row, column, rows[row][column], book.add_format(own))

    return written(rows, change)


@pytest.mark.parametrize("hours", ['0.0 "h"', '#,##0" Std."', "0\\ \\h", '0 "h"_);[Red]0 "h"'])
def test_a_format_may_show_the_unit(read, hours):
    rows = [["job", "processing", "due"], ["A", 1.5, 2], ["B", 30, 3]]
    hours, minutes = {"num_format": hours}, {"num_format": '0 "min"'}
    problem = read(formatted(rows, B2=hours, B3=minutes, C2=hours, C3=hours))
    assert (problem.processing.tolist(), problem.due.tolist()) == ([90, 30], [120, 180])


def test_a_weight_that_is_shown_in_kilograms_is_no_priority(read):
    content = formatted([["job", "time", "weight"], ["A", 1, 2.5]], C2={"num_format": '0 "kg"'})
    with pytest.warns(sw.InputWarning, match="as a mass|extra column"):
        problem = read(content)
    assert problem.weight.tolist() == [1]
    assert type(problem.details["weight"][0]) is float


def test_an_ods_cell_shows_its_unit(read):
    rows = [["job", "processing"], ["A", 77]]
    content = with_ods_cell('office:value-type="float" office:value="2"', "2,0 h", rows)
    assert read(content, time_unit="minute").processing.tolist() == [120]


def test_a_row_that_is_struck_through_is_read_with_a_warning(read):
    content = formatted(TWO_MACHINES, A3={"font_strikeout": True}, A2={"bold": True})
    with pytest.warns(sw.InputWarning, match=r"struck through is read like the rest \(row 3\)"):
        assert read(content, "flow_shop").n_jobs == 2


def test_minutes_and_seconds_that_a_spreadsheet_took_for_hours_are_doubted(read):
    content = formatted([["job", "time (mm:ss)"], ["A", 1.5 / 24]], B2={"num_format": "h:mm"})
    with pytest.warns(sw.InputWarning, match="as an hour and a half"):
        assert read(content).processing.tolist() == [5400]


def test_a_matrix_of_setups_may_show_its_own_unit(read):
    def add_setups(book, _):
        sheet, minutes = book.add_worksheet("setups"), book.add_format({"num_format": '0 "min"'})
        for at, row in enumerate([["", "A", "B"], ["A", 0, 30], ["B", 90, 0]]):
            sheet.write_row(at, 0, row, minutes)

    content = written([["job", "time (h)"], ["A", 1], ["B", 2]], add_setups)
    assert read(content, time_unit="minute").setup.tolist() == [[0, 30], [90, 0]]
    assert read(content).to_dict()["setup"] == [[0, 0.5], [1.5, 0]]
