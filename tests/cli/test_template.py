"""Templates explain their columns."""

import openpyxl
import pytest

from shopwright.problems import PROBLEM_TYPES


@pytest.mark.parametrize("kind", PROBLEM_TYPES)
def test_a_template_explains_itself_and_is_solved_without_a_warning(run, kind):
    printed = run(f"template {kind} orders.xlsx --rules").out
    book = openpyxl.load_workbook("orders.xlsx")
    _, *rows = book["help"].values
    assert {table for table, _, _ in rows} == set(book.sheetnames) - {"help"}
    assert {("jobs", "due"), ("settings", "time_unit")} <= {row[:2] for row in rows}
    assert all(meaning in printed for _, _, meaning in rows)
    assert run("solve orders.xlsx --iterations 1 --output plan.xlsx")[::2] == (0, "")
    assert run("check orders.xlsx plan.xlsx")[::2] == (0, "")
