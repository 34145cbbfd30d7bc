"""`shopwright export-model`."""

from pathlib import Path
from typing import Annotated

import typer

from shopwright.cli.outputs import require_separate
from shopwright.cli.reading import ProblemSource, reads_problem
from shopwright.formats.files import require_writable
from shopwright.milp.model import MAX_NONZEROS, Model


@reads_problem
def export_model(
    source: ProblemSource,
    output: Annotated[
        Path, typer.Argument(metavar="MODEL", readable=False, help="The .mps or .lp file to write.")
    ],
    objective: Annotated[
        str, typer.Option(metavar="TEXT", help="A criterion, or weighted:A=0.7,B=0.3.")
    ] = "makespan",
    formulation: Annotated[
        str, typer.Option(metavar="NAME", help="auto is the tightest, paper the published one.")
    ] = "auto",
    max_nonzeros: Annotated[
        int, typer.Option(metavar="N", help="A larger model is refused.")
    ] = MAX_NONZEROS,
) -> None:
    """Write a problem's mixed-integer model for CPLEX, Gurobi, SCIP or another solver."""
    require_separate(source.files, [output])
    require_writable(output)
    shop = source.read()
    model = Model(shop, objective, formulation=formulation, max_nonzeros=max_nonzeros)
    model.write(output)
    typer.echo(f"{output}: {model}")
