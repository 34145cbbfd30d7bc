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
        rows = [frame.columns, *frame.iter_rows()]
    elif hasattr(frame, "itertuples"):
        rows = _pandas_rows(frame)
    else:
        raise InputError(f"{name}: expected a pandas or Polars frame, got {type(frame).__name__}")
    cells = [[_cell(value) for value in row] for row in rows]
    return Sheet(f"the {name} frame", name, cells, first_row=-1)


def _pandas_rows(frame: Any) -> list[Any]:
    index = frame.index
    rows = [list(frame.columns), *frame.to_numpy(dtype=object).tolist()]
    for column, dtype in enumerate(frame.dtypes):
        if str(dtype).lower() == "float32":  # widening would turn 0.1 into 0.10000000149
            for row in rows[1:]:
                if isinstance(row[column], float):
                    row[column] = float(str(np.float32(row[column])))
    # Unnamed whole numbers are positions, unless the columns repeat them as in a setup matrix.
    is_matrix = len(index) > 0 and set(index) == set(frame.columns)
    if index.dtype.kind in "iu" and index.name is None and not is_matrix:
        return rows
    labels = [index.names, *(label if index.nlevels > 1 else [label] for label in index)]
    return [[*label, *row] for label, row in zip(labels, rows, strict=True)]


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
