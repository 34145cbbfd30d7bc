"""The argument and options of every command that reads a problem."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import Annotated, Any

import typer

from shopwright.cli.arguments import texts_by_name
from shopwright.formats import read
from shopwright.formats.options import SECONDS
from shopwright.formats.schedules.reading import loaded
from shopwright.problems import PROBLEM_TYPES, Problem
from shopwright.problems.fields import BUFFERS


@dataclass(frozen=True)
class ProblemSource:
    """A problem's file, and how to read it. Each option is a keyword of `shopwright.read`.

    A field added here becomes an option of every command that `reads_problem`.
    """

    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            readable=False,
            help="JSON, a benchmark file, a workbook, a CSV file or a folder of CSV files.",
        ),
    ]
    problem: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"The kind of shop, where the file does not tell: {', '.join(PROBLEM_TYPES)}.",
        ),
    ] = None
    index: Annotated[
        int, typer.Option(metavar="K", help="Which instance of a file with several, from 0.")
    ] = 0
    allow_idle: Annotated[
        bool | None,
        typer.Option("--allow-idle/--no-allow-idle", help="Jobs may wait, to be less early."),
    ] = None
    buffers: Annotated[
        str | None,
        typer.Option(metavar="KIND", help=f"Between a line's machines: {', '.join(BUFFERS)}."),
    ] = None
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The date of time 0, as in 2025-03-17T08:00.")
    ] = None
    time_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help=f"What times count: {', '.join(SECONDS)}.")
    ] = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page of a text file, as in cp1254.")
    ] = None
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The decimal mark in tables: '.' or ','.")
    ] = None
    day_first: Annotated[
        bool | None,
        typer.Option("--day-first/--month-first", help="How to read a date such as 03/04/2025."),
    ] = None
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="FIELD=HEADER",
            help="Which header holds a field, as in job=Auftrag; weight= is none. May be repeated.",
        ),
    ] = None
    units: Annotated[
        list[str] | None,
        typer.Option(
            "--unit", metavar="HEADER=UNIT", help="A column's unit, as in Setup=h. May be repeated."
        ),
    ] = None
    machines: Annotated[
        int | None, typer.Option(metavar="N", help="That many identical machines.")
    ] = None
    transpose: Annotated[
        bool | None,
        typer.Option("--transpose/--no-transpose", help="Each job has a column, or a row."),
    ] = None
    round_up_to: Annotated[
        float | None,
        typer.Option(metavar="STEP", help="Round processing and setup times up to its multiples."),
    ] = None
    due_time: Annotated[
        str | None,
        typer.Option(metavar="HH:MM", help="The time of day at which a date without one is due."),
    ] = None
    totals: Annotated[
        bool | None,
        typer.Option("--totals/--no-totals", help="A row named Total is a total, or a job."),
    ] = None
    tables: Annotated[
        list[str] | None,
        typer.Option(
            "--table",
            metavar="TABLE=NAME",
            help="Which sheet or file is a table, as in jobs=Export. May be repeated.",
        ),
    ] = None
    settings: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            readable=False,
            help="A table of settings that holds these options, and any tables but the jobs.",
        ),
    ] = None

    @property
    def files(self) -> list[Path]:
        """What is read, and so must not be written."""
        return [self.file] if self.settings is None else [self.file, self.settings]

    def keywords(self) -> dict[str, Any]:
        """The options, as `shopwright.read` takes them."""
        options = {name: value for name, value in vars(self).items() if name != "file"}
        for name, example in (("columns", "job=Auftrag"), ("tables", "jobs=Export")):
            texts = texts_by_name(f"--{name[:-1]}", options[name], example)
            options[name] = {key: text or None for key, text in texts.items()}
        options["units"] = texts_by_name("--unit", self.units, "Setup=h")
        options["buffers"] = self.buffers and self.buffers.replace("-", "_")
        return options

    def read(self) -> Problem:
        return read(self.file, **self.keywords())

    def load_schedule(
        self, problem: Problem, path: Path | None, *, earlier: bool = False
    ) -> object:
        """What a schedule's file holds, taken to be spelled like the problem's."""
        return loaded(
            problem,
            path,
            encoding=self.encoding,
            decimal=self.decimal,
            day_first=self.day_first,
            earlier=earlier,
        )


def reads_problem(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of `ProblemSource` in place of the command's first parameter."""
    shared = signature(ProblemSource).parameters
    file, problem, index, *details = shared.values()
    _, *own = signature(command).parameters.values()
    arguments = [parameter for parameter in own if parameter.default is parameter.empty]
    # --help lists options in this order.
    parameters = [file, *arguments, problem, index, *own[len(arguments) :], *details]
    spelled_out = signature(command).replace(parameters=parameters)

    @wraps(command)
    def run(*positional: Any, **keywords: Any) -> None:
        given = spelled_out.bind(*positional, **keywords).arguments
        source = ProblemSource(**{name: given.pop(name) for name in shared if name in given})
        command(source, **given)

    run.__signature__ = spelled_out  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
