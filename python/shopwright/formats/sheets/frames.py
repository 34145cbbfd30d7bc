"""pandas and Polars data frames as sheets, without importing either."""

from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from shopwright.errors import InputError
from shopwright.formats.sheets.sheet import Broken, Cell, Sheet


def frame_sheet(frame: Any, name: str) -> Sheet:
    """A data frame with its header as the first row. A pandas index of labels becomes a column."""
    if hasattr(frame, "collect") and hasattr(frame, "collect_schema"):
        frame = frame.collect()
    if hasattr(frame, "iter_rows"):
        rows = [frame.columns, *_narrow_floats(frame, [list(row) for row in frame.iter_rows()])]
    elif hasattr(frame, "itertuples"):
        rows = _pandas_rows(frame)
    else:
        raise InputError(f"{name}: expected a pandas or Polars frame, got {type(frame).__name__}")
    cells = [[_cell(value) for value in row] for row in rows]
    return Sheet(f"the {name} frame", name, cells, first_row=-1)


def _pandas_rows(frame: Any) -> list[Any]:
    index = frame.index
    rows = [list(frame.columns), *_narrow_floats(frame, frame.to_numpy(dtype=object).tolist())]
    # Unnamed whole numbers are positions, unless the columns repeat them as in a setup matrix.
    is_matrix = len(index) > 0 and set(index) == set(frame.columns)
    if index.dtype.kind in "iu" and index.name is None and not is_matrix:
        return rows
    labels = [index.names, *(label if index.nlevels > 1 else [label] for label in index)]
    return [[*label, *row] for label, row in zip(labels, rows, strict=True)]


def _narrow_floats(frame: Any, rows: list[list[Any]]) -> list[list[Any]]:
    """Undo the widening of 32-bit floats, which turns 0.1 into 0.10000000149."""
    for column, dtype in enumerate(frame.dtypes):
        for row in rows if str(dtype).lower() == "float32" else ():
            if isinstance(row[column], float):
                row[column] = float(str(np.float32(row[column])))
    return rows


def _cell(value: object) -> Cell:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, float):
        return None if value != value else value
    if isinstance(value, Decimal):
        return _cell(float(value))
    if isinstance(value, str | int | date | time | timedelta):
        return value
    return Broken(f"expected a name, number or time, got {type(value).__name__}")
