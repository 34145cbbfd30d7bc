"""The `shopwright` command. Each subcommand is a module here, registered by one line below.

A command raises `InputError` and calls `warnings.warn` as the library does; `reporting` turns
those into messages and exit statuses. Heavy packages are imported inside the commands.
"""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from shopwright._native import __version__
from shopwright.cli.check import check
from shopwright.cli.convert import convert
from shopwright.cli.cross_table import cross_table
from shopwright.cli.experiment import experiment
from shopwright.cli.export_model import export_model
from shopwright.cli.generate import SETTINGS_HELP, generate
from shopwright.cli.inspect import inspect
from shopwright.cli.reporting import ReportingGroup
from shopwright.cli.solve import solve
from shopwright.cli.template import template

app = typer.Typer(
    cls=ReportingGroup,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(solve)
app.command()(check)
app.command()(inspect)
app.command(epilog=SETTINGS_HELP)(generate)
app.command()(convert)
app.command()(template)
app.command()(cross_table)
app.command()(export_model)
app.command()(experiment)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"shopwright {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Schedule jobs on machines."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line on `arguments` (default: the process's), then raise `SystemExit`."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        # A name that the console's code page lacks must not end the command.
        sys.stdout.reconfigure(errors="backslashreplace")
    app(args=arguments, prog_name="shopwright")
