"""The options of every command that reads a problem. Each is a keyword of `shopwright.read`."""

from pathlib import Path
from typing import Annotated

import typer

from shopwright.formats.options import SECONDS
from shopwright.problems import PROBLEM_TYPES

ProblemFile = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        readable=False,
        help="JSON, a benchmark file, a workbook, a CSV file or a folder of CSV files.",
    ),
]
ProblemOption = Annotated[
    str | None,
    typer.Option(
        "--problem",
        metavar="NAME",
        help=f"The kind of shop, where the file does not tell: {', '.join(PROBLEM_TYPES)}.",
    ),
]
IndexOption = Annotated[
    int,
    typer.Option("--index", metavar="K", help="Which instance of a file with several, from 0."),
]
StartOption = Annotated[
    str | None,
    typer.Option("--start", metavar="DATE", help="The date of time 0, as in 2025-03-17T08:00."),
]
TimeUnitOption = Annotated[
    str | None,
    typer.Option("--time-unit", metavar="UNIT", help=f"What times count: {', '.join(SECONDS)}."),
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The code page of a text file, as in cp1254."),
]
DecimalOption = Annotated[
    str | None,
    typer.Option("--decimal", metavar="MARK", help="The decimal mark in tables: '.' or ','."),
]
DayFirstOption = Annotated[
    bool | None,
    typer.Option("--day-first/--month-first", help="How to read a date such as 03/04/2025."),
]
