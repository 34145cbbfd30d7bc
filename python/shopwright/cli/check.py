"""`shopwright check`."""

from pathlib import Path
from typing import Annotated

import typer

from shopwright import plot
from shopwright.checking import check_solutions
from shopwright.cli import summary
from shopwright.cli.outputs import require_separate
from shopwright.cli.reading import ProblemSource, reads_problem
from shopwright.cli.reporting import EXIT_RULE_BROKEN, fail
from shopwright.errors import InputError, ScheduleError
from shopwright.formats.schedules._input import solutions_in
from shopwright.formats.schedules.writing import require_schedule_writable, write_schedule
from shopwright.plot._files import require_savable


@reads_problem
def check(
    source: ProblemSource,
    schedule: Annotated[
        Path,
        typer.Argument(
            metavar="SCHEDULE", readable=False, help="A result or schedule: JSON, CSV, xlsx, ods."
        ),
    ],
    solution: Annotated[
        int | None, typer.Option(metavar="K", help="Only this solution of a front, from 0.")
    ] = None,
    gantt: Annotated[
        Path | None,
        typer.Option(metavar="FILE", readable=False, help="Draw it, even if it breaks a rule."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", readable=False, help="If feasible, write it in another format."
        ),
    ] = None,
) -> None:
    """Check a schedule against its problem, and print its criteria.

    Exit status: 0 feasible, 1 a rule is broken, 2 bad input.
    """
    require_separate([*source.files, schedule], [gantt, output])
    if gantt:
        require_savable(gantt)
    if output:
        require_schedule_writable(output)
    shop = source.read()
    found = source.load_schedule(shop, schedule)
    try:
        found = _selected(found, solution, one_needed=gantt is not None)
        if gantt:
            plot.gantt(shop, found, path=gantt)
        values = [summary.worth_showing(shop, each) for each in check_solutions(shop, found)]
    except ScheduleError as error:
        fail(f"{schedule}: {error}", EXIT_RULE_BROKEN)
    except InputError as error:
        fail(f"{schedule}: {error}")
    if output:
        write_schedule(shop, found, output)
    if len(values) == 1:
        summary.show(["The schedule is feasible."], summary.criteria(values[0], {}, shop))
    else:
        points = [list(each.values()) for each in values]
        table = summary.solution_table(list(values[0]), points, {}, shop)
        summary.show([f"All {len(values):,} schedules are feasible."], table)


def _selected(found: object, number: int | None, *, one_needed: bool) -> object:
    solutions = solutions_in(found)
    choices = f"--solution from 0 to {len(solutions) - 1}"
    if number is None:
        if one_needed and len(solutions) > 1:
            raise InputError(f"--gantt draws one schedule; give {choices}")
        return found
    if not 0 <= number < len(solutions):
        raise InputError(f"there is no solution {number}; give {choices}")
    return solutions[number]
