"""The `shopwright` command. Each subcommand is a module here, registered by one line below.

A command raises `InputError` and calls `warnings.warn` as the library does; `reporting` turns
those into messages and exit statuses. Heavy packages are imported inside the commands.
"""

from collections.abc import Sequence
from typing import Annotated

import typer

from shopwright.cli.reporting import ReportingGroup

app = typer.Typer(
    cls=ReportingGroup,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import PackageNotFoundError, version

        try:
            typer.echo(f"shopwright {version('shopwright')}")
        except PackageNotFoundError:
            typer.echo("shopwright (run from source, not installed)")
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
    app(args=arguments, prog_name="shopwright")
