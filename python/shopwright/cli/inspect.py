"""`shopwright inspect`"""

from pathlib import Path
from typing import Annotated

import typer

from shopwright import formats
from shopwright.cli.outputs import require_separate
from shopwright.cli.reading import ProblemSource, reads_problem
from shopwright.cli.reporting import fail, note, printable


@reads_problem
def inspect(
    source: ProblemSource,
    save_settings: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write these options and the guessed columns to a CSV file, for --settings.",
        ),
    ] = None,
) -> None:
    """Show what each column is taken for, and the problem in brief."""
    require_separate(source.files, [save_settings])
    inspection = formats.inspect(source.file, **source.keywords())
    if overview := inspection.overview():
        typer.echo(printable(overview))
    for message in inspection.warnings:
        note(f"warning: {message}")
    if inspection.error:
        fail(inspection.error)
    if save_settings:
        inspection.save_settings(save_settings)
