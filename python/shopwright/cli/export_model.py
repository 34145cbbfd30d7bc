"""`shopwright export-model`."""

from pathlib import Path
from typing import Annotated

import typer

import shopwright as sw
from shopwright.cli import reading
from shopwright.cli.arguments import require_separate
from shopwright.milp.model import MAX_NONZEROS


def export_model(
    file: reading.ProblemFile,
    output: Annotated[
        Path, typer.Argument(metavar="MODEL", readable=False, help="The .mps or .lp file to write.")
    ],
    problem: reading.ProblemOption = None,
    index: reading.IndexOption = 0,
    objective: Annotated[
        str, typer.Option(metavar="TEXT", help="A criterion, or weighted:A=0.7,B=0.3.")
    ] = "makespan",
    formulation: Annotated[
        str, typer.Option(metavar="NAME", help="auto is the tightest, paper the published one.")
    ] = "auto",
    max_nonzeros: Annotated[
        int, typer.Option(metavar="N", help="A larger model is refused.")
    ] = MAX_NONZEROS,
    start: reading.StartOption = None,
    time_unit: reading.TimeUnitOption = None,
    encoding: reading.EncodingOption = None,
    decimal: reading.DecimalOption = None,
    day_first: reading.DayFirstOption = None,
) -> None:
    """Write a problem's mixed-integer model for CPLEX, Gurobi, SCIP or another solver."""
    require_separate([file], [output])
    shop = sw.read(
        file,
        problem,
        index,
        start=start,
        time_unit=time_unit,
        encoding=encoding,
        decimal=decimal,
        day_first=day_first,
    )
    model = sw.milp.Model(shop, objective, formulation=formulation, max_nonzeros=max_nonzeros)
    model.write(output)
    typer.echo(f"{output}: {model}")
