"""`shopwright experiment`."""

import dataclasses
import warnings
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shopwright.cli.outputs import require_separate, write_or_rescue
from shopwright.cli.reporting import EXIT_BAD_INPUT, EXIT_INTERRUPTED, note, printable

if TYPE_CHECKING:
    from shopwright.experiments import Report

_EXIT_RUN_FAILED = 1
_MOST_FAILURES_SHOWN = 10


def experiment(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", readable=False, help="A TOML file that lists the runs."),
    ],
    store: Annotated[
        Path | None,
        typer.Option(metavar="FILE", readable=False, help="Where finished runs are kept."),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="The most runs at once; by default all that fit."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Repeat the stored runs that failed.")
    ] = False,
    report_only: Annotated[
        bool, typer.Option("--report", help="Run nothing; show what the store holds so far.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", readable=False, help="Write a row for each run: .csv or .xlsx."
        ),
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="No table and no progress.")] = False,
) -> None:
    """Run instances x methods x seeds, and resume where it last stopped.

    Exit status: 0 done, 1 some run failed, 2 bad input, 130 interrupted (finished runs are kept).
    """
    from shopwright.experiments import Experiment
    from shopwright.experiments._file import files_read
    from shopwright.experiments._output import require_runs_writable, write_runs

    plan = Experiment.read(file)
    if store is not None:
        plan = dataclasses.replace(plan, store=store)
    require_separate(files_read(file), [Path(plan.store) if plan.store else None, output])
    if output:
        require_runs_writable(output)
    interrupted = False
    if report_only:
        report = plan.report()
    else:
        try:
            report = plan.run(
                workers=workers, scheduler=scheduler, retry_failed=retry_failed, progress=not quiet
            )
        except KeyboardInterrupt:
            with warnings.catch_warnings(action="ignore"):  # they were given at the start
                report, interrupted = plan.report(), True

    runs, written = len(report.records), True
    if output and runs:
        written = write_or_rescue(partial(write_runs, report), output, plain=".csv")
    if runs and not quiet:
        typer.echo(printable(str(report)))
    _note_failures(report)
    standing = f"{runs} of {runs + report.missing} runs are in {plan.store}"
    if interrupted:
        note(f"interrupted; {standing}, and the same command resumes")
        raise typer.Exit(EXIT_INTERRUPTED)
    if report.missing:
        note(standing)
    if not written:
        raise typer.Exit(EXIT_BAD_INPUT)
    if report.failures:
        raise typer.Exit(_EXIT_RUN_FAILED)


def _note_failures(report: "Report") -> None:
    for record in report.failures[:_MOST_FAILURES_SHOWN]:
        cause = (record.error or "").partition("\n")[0]
        note(f"failed: {record.instance.name}, {record.method}, seed {record.seed}: {cause}")
    if (more := len(report.failures) - _MOST_FAILURES_SHOWN) > 0:
        note(f"and {more} more; --output lists them all")
