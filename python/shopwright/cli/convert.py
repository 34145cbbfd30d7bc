"""`shopwright convert`"""

from typing import Annotated

import typer

from shopwright.cli import reading
from shopwright.formats import read, write


def convert(
    file: reading.ProblemFile,
    output: Annotated[
        str,
        typer.Argument(
            metavar="OUTPUT",
            help="A .json, .xlsx, .csv or .txt (benchmark layout) file, or a folder for CSV files.",
        ),
    ],
    problem: reading.ProblemOption = None,
    index: reading.IndexOption = 0,
    start: reading.StartOption = None,
    time_unit: reading.TimeUnitOption = None,
    encoding: reading.EncodingOption = None,
    decimal: reading.DecimalOption = None,
    day_first: reading.DayFirstOption = None,
) -> None:
    """Write a problem in another format, with nothing lost."""
    shop = read(
        file,
        problem,
        index,
        start=start,
        time_unit=time_unit,
        encoding=encoding,
        decimal=decimal,
        day_first=day_first,
    )
    write(shop, output)
