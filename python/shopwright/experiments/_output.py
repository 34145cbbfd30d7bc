"""An experiment's runs as a CSV file or a workbook."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from shopwright.errors import InputError
from shopwright.experiments._report import Report
from shopwright.formats._extras import require
from shopwright.formats.files import atomic_write, require_writable
from shopwright.formats.sheets import Cell, csv_bytes, xlsx_bytes

# All but the first name no format of their own.
_CSV = (".csv", ".txt", ".dat", ".out", "")
_MEASURED = ("gap", "seconds")


def require_runs_writable(path: Path) -> None:
    """Raise now if `write_runs` could not write to `path`."""
    if path.suffix.lower() == ".xlsx":
        require("xlsxwriter", "tables")
    elif path.suffix.lower() not in _CSV:
        raise InputError(f"{path}: runs are written as .csv or .xlsx, not as {path.suffix}")
    require_writable(path)


def write_runs(report: Report, path: Path) -> None:
    """Write a row for each run. A workbook also holds the closing table."""
    if path.suffix.lower() == ".xlsx":
        sheets = {"runs": report.to_list(), "summary": list(map(asdict, report.summaries()))}
        data = xlsx_bytes(
            {name: _table(list(map(_for_cells, own))) for name, own in sheets.items()}
        )
    else:
        data = csv_bytes(_table(report.to_list()))
    with atomic_write(path) as file:
        file.write(data)


def _table(rows: list[dict[str, Any]]) -> list[list[Cell]]:
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def _for_cells(row: dict[str, Any]) -> dict[str, Any]:
    """A cell holds 15 digits, and a longer number would be kept as text."""
    return {
        name: float(f"{value:.15g}") if name.endswith(_MEASURED) and value is not None else value
        for name, value in row.items()
    }
