"""`shopwright solve`."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from shopwright import plot, solving
from shopwright.cli.choice import Choice
from shopwright.cli.outputs import require_separate, write_or_rescue
from shopwright.cli.reading import ProblemSource, reads_problem
from shopwright.cli.reporting import EXIT_BAD_INPUT, EXIT_INFEASIBLE, EXIT_INTERRUPTED, fail, note
from shopwright.cli.summary import describe_misses, show_result
from shopwright.errors import InputError
from shopwright.formats.schedules.writing import (
    json_pieces,
    require_schedule_writable,
    write_schedule,
)
from shopwright.methods import Method
from shopwright.methods._catalogue import is_configuration
from shopwright.objectives import Pareto, parse_objective
from shopwright.plot._files import require_savable
from shopwright.result import Infeasible, Interrupted, Result, Solution

_STANDARD_OUTPUT = (Path("-"), Path("/dev/stdout"))


def _file(name: str, text: str) -> Any:
    return typer.Option(name, metavar="FILE", readable=False, help=text)


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@reads_problem
def solve(
    source: ProblemSource,
    objective: Annotated[
        str, _option("TEXT", "A criterion, weighted:A=0.7,B=0.3, lex:A,B or pareto:A,B.")
    ] = "makespan",
    method: Annotated[str, _option("NAME", "A method's name, or a .toml file.")] = "auto",
    time_limit: Annotated[
        float | None, _option("SECONDS", "With no limit at all, auto stops after 10.")
    ] = None,
    iterations: Annotated[int | None, _option("N", "A limit that makes runs repeatable.")] = None,
    seed: Annotated[int, _option("N", "Seeds the search.")] = 0,
    threads: Annotated[int | None, _option("N", "By default, all cores.")] = None,
    workers: Annotated[
        int | None, _option("N", "Spread the search over N processes that exchange schedules.")
    ] = None,
    scheduler: Annotated[str | None, _option("ADDRESS", "Spread it over a Dask cluster.")] = None,
    initial: Annotated[Path | None, _file("--initial", "A schedule to start from.")] = None,
    keep: Annotated[
        Path | None, _file("--keep", "A plan in progress: what began before --now stays as it is.")
    ] = None,
    now: Annotated[
        str | None, _option("TIME", "Nothing new begins before this number, or 2025-03-17T14:00.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        _file("--output", "Write .json, .csv, .xlsx or an .html page; - prints JSON. Repeatable."),
    ] = None,
    gantt: Annotated[Path | None, _file("--gantt", "Draw the schedule: .png, .svg, .pdf.")] = None,
    plot_convergence: Annotated[
        Path | None, _file("--plot-convergence", "Draw the best value and the bound over time.")
    ] = None,
    plot_front: Annotated[Path | None, _file("--plot-front", "Draw the front.")] = None,
    max_front: Annotated[int | None, _option("N", "Keep N well-spread solutions at most.")] = None,
    weights: Annotated[
        str | None, _option("A=2,B=1", "Choose from the front by importance, not its knee.")
    ] = None,
    limits: Annotated[
        str | None, _option("A=400", "Choose among the solutions within these values.")
    ] = None,
    output_chosen: Annotated[
        Path | None, _file("--output-chosen", "Write only the solution chosen from the front.")
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="No summary and no progress.")] = False,
) -> None:
    """Search for the best schedule of a problem.

    Exit status: 0 solved, 2 bad input, 3 a latest end is missed, 130 interrupted. With 3 and 130,
    the output is still written. An output that fails after the search is saved under another
    name, with status 2.
    """
    goal = parse_objective(objective)
    choice = Choice.parse(goal, weights, limits)
    if plot_front is not None and not isinstance(goal, Pareto):
        raise InputError(f"--plot-front needs a pareto: objective, not {goal}")
    results = [path for path in output or () if path not in _STANDARD_OUTPUT]
    prints_json = len(results) < len(output or ())
    outputs = _Outputs(results, output_chosen, gantt, plot_front, plot_convergence)
    configuration = Path(method) if is_configuration(method) else None
    outputs.require_writable([*source.files, configuration])
    shop = source.read()
    first = source.load_schedule(shop, initial)
    running = source.load_schedule(shop, keep, earlier=True)
    algorithm: str | Method = method
    if workers is not None or scheduler is not None:
        from shopwright.experiments import Distributed

        each = None if scheduler is None else threads
        algorithm = Distributed(method, workers=workers, threads_each=each, scheduler=scheduler)

    interrupted = proved = False
    try:
        result = solving.solve(
            shop,
            goal,
            algorithm,
            time_limit,
            iterations,
            seed,
            threads,
            first,
            keep=running,
            now=None if now is None else _moment(now),
            max_front=max_front,
            progress=not quiet,
        )
    except Interrupted as interrupt:
        result, interrupted = interrupt.result, True
    except Infeasible as infeasible:
        result, proved = infeasible.result, infeasible.proved

    misses = result.status == "infeasible"
    with _ctrl_c_put_off() as pressed:
        chosen, refusal = (result.best, None) if misses else choice.pick(result)
        written = outputs.write_schedules(result, chosen)
    if prints_json:
        sys.stdout.writelines(json_pieces(shop, result))
    written &= outputs.draw(result, chosen)
    if not (quiet or prints_json):
        show_result(result, chosen, choice.name)
    if misses:
        note(describe_misses(result, proved=proved))
    if interrupted or pressed.is_set():
        note(f"interrupted; {refusal or 'this is the best found so far'}")
        raise typer.Exit(EXIT_INTERRUPTED if written else EXIT_BAD_INPUT)
    if refusal:
        fail(refusal)
    if not written:
        raise typer.Exit(EXIT_BAD_INPUT)
    if misses:
        raise typer.Exit(EXIT_INFEASIBLE)


def _moment(text: str) -> float | str:
    """A number, or else the text of a date."""
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return text


@dataclass(frozen=True)
class _Outputs:
    results: list[Path]
    chosen: Path | None
    gantt: Path | None
    front: Path | None
    convergence: Path | None

    def require_writable(self, inputs: list[Path | None]) -> None:
        """Find a bad path now, and not when the search has used up its time."""
        schedules, pictures = (
            [*self.results, self.chosen],
            [self.gantt, self.front, self.convergence],
        )
        require_separate(inputs, [*schedules, *pictures])
        for path in filter(None, schedules):
            require_schedule_writable(path)
        for path in filter(None, pictures):
            require_savable(path)

    def write_schedules(self, result: Result, chosen: Solution | None) -> bool:
        """Whether each went under its own name."""
        write = partial(write_schedule, result.problem)
        files = [(partial(write, result, chosen=chosen), path) for path in self.results]
        if chosen and self.chosen:
            files.append((partial(write, chosen), self.chosen))
        # A workbook can turn out too large, but JSON holds any result.
        written = [write_or_rescue(*file, plain=".json") for file in files]
        return all(written)

    def draw(self, result: Result, chosen: Solution | None) -> bool:
        """Whether each picture went under its own name."""
        pictures: list[tuple[Callable[[Path], object], Path | None]] = [
            (
                lambda path: plot.gantt(result.problem, chosen, path=path),
                self.gantt if chosen else None,
            ),
            (lambda path: plot.front(result, path=path, chosen=chosen), self.front),
            (lambda path: plot.convergence(result, path=path), self.convergence),
        ]
        written = [write_or_rescue(draw, path) for draw, path in pictures if path]
        return all(written)


@contextmanager
def _ctrl_c_put_off() -> Iterator[threading.Event]:
    """Only take note of Ctrl-C, so that pressing it twice does not lose the result."""
    pressed = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield pressed
        return
    before = signal.signal(signal.SIGINT, lambda _signal, _frame: pressed.set())
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, before)
