"""`shopwright convert`"""

from pathlib import Path
from typing import Annotated

import typer

from shopwright.cli.outputs import require_separate
from shopwright.cli.reading import ProblemSource, reads_problem
from shopwright.formats import write


@reads_problem
def convert(
    source: ProblemSource,
    output: Annotated[
        str,
        typer.Argument(
            metavar="OUTPUT",
            help="A .json, .xlsx or .csv file, a benchmark's .txt or .fjs, or a folder.",
        ),
    ],
) -> None:
    """Write a problem in another format, with nothing lost."""
    require_separate([source.settings], [Path(output)])
    shop = source.read()
    write(shop, output)
