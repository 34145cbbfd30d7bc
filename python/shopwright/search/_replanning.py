"""Reads what a new plan has to keep of an old one."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shopwright import _native
from shopwright.checking import check_solutions
from shopwright.encodings._bridge import Encoded, Kept, idle_goal, overrun_of
from shopwright.errors import InputError, ScheduleError
from shopwright.formats.options import warn
from shopwright.formats.schedules._input import solutions_in
from shopwright.formats.schedules.reading import as_schedule, loaded
from shopwright.methods.base import State
from shopwright.objectives import Objective
from shopwright.problems import Problem
from shopwright.problems._clock import SECONDS, Clock, is_date, read_moment
from shopwright.result import Result, Solution
from shopwright.schedule import TIMES, Schedule, Ticks
from shopwright.units import to_user

Moment = float | str | date | np.datetime64

_MOST_NAMED = 5
_TRIAL_ITERATIONS = 200


def read_kept(problem: Problem, keep: object, now: Moment | None, objective: Objective) -> Encoded:
    """The operations of `keep` that stay, as `kept`, with a first plan if they are hard to keep."""
    if now is None:
        if keep is not None:
            raise InputError("keep needs now, the time before which its operations have begun")
        return Encoded.of(problem, [], objective)
    moment = _in_ticks(problem, now)
    old = [] if keep is None else _matched(problem, keep, moment)
    begun = _begun(old, problem, moment)
    while True:
        shop, fates = _native.build_plant(problem.kind, problem.scaled, begun, moment)
        if changed := _named(problem, begun, np.array(fates, dtype=str) == "contradicts"):
            raise InputError(
                f"keep: {changed} began before now, but the problem no longer has that machine, "
                "setup or processing time for it; leave jobs that have begun, and those before "
                "them on their machines, in the problem as they were"
            )
        plan, trial = _trial_plan(problem, shop, begun, old)
        stranded = _stranded(problem, plan, begun)
        if not stranded.any():
            break
        warn(f"keep: {_named(problem, begun, stranded)} is planned again, as a predecessor is late")
        begun = Ticks(*(None if column is None else column[~stranded] for column in begun))  # type: ignore[arg-type]
    if again := _named(problem, begun, np.array(fates, dtype=str) == "replanned"):
        warn(f"keep: a break, or a changed release or precedence, has {again} planned again")
    _require_runnable(problem, plan, overrun_of(trial.values[0]) > 0)
    kept = Kept(moment, _begun(plan, problem, moment))
    is_hard = _waits_for_open_job(problem, begun) or _is_set_up_ahead(begun).any()
    if is_hard and idle_goal(problem, objective) is None:
        return Encoded(trial.orders, trial.choices, trial.values, kept)
    return Encoded.of(problem, [plan] if is_hard else [], objective, kept)


def _trial_plan(
    problem: Problem, shop: _native.Shop, begun: Ticks, old: list[Any]
) -> tuple[Schedule, Encoded]:
    """A quick plan. If kept work waits for predecessors, a short search gets them done in time."""

    def decoded(trial: Encoded) -> tuple[Schedule, Encoded]:
        columns = shop.decode(trial.orders[0], trial.choices[0])
        return Schedule.from_ticks(problem.scaled.time_scale, **columns), trial

    plan, trial = decoded(Encoded(*shop.complete(np.arange(problem.n_jobs)[None], None)))
    if not _stranded(problem, plan, begun).any():
        return plan, trial
    if problem.traits.routed:
        trial += Encoded(*shop.encode([as_schedule(problem, old).ticks]))
    makespan, initial = ([(1,)], False), (trial.orders, trial.choices)
    search = _native.Search(shop, makespan, (None, _TRIAL_ITERATIONS), 0, 1, initial)
    while True:
        state = State(*search.state())
        if state.finished or not overrun_of(state.best):
            return decoded(Encoded(*search.solutions()))
        search.advance(10, 0.025)


def _waits_for_open_job(problem: Problem, begun: Ticks) -> bool:
    if problem.scaled.precedences is None:
        return False
    before, after, _ = problem.scaled.precedences.T
    steps = 1 if problem.scaled.routes is None else np.diff(problem.scaled.routes.first_step)
    is_open = np.bincount(begun.job, minlength=problem.n_jobs) < steps
    return bool((np.isin(after, begun.job) & is_open[before]).any())


def _is_set_up_ahead(begun: Ticks) -> NDArray[np.bool_]:
    """The rows of a job shop's steps that have begun, although an earlier step has not."""
    if begun.step is None:
        return np.zeros(len(begun.job), dtype=np.bool_)
    ahead: NDArray[np.bool_] = begun.step >= np.bincount(begun.job)[begun.job]
    return ahead


def _stranded(problem: Problem, plan: Schedule, begun: Ticks) -> NDArray[np.bool_]:
    """The rows that start in `plan` before a predecessor, or their job's last step, lets them."""
    stranded, routes, ticks = (
        np.isin(begun.job, _too_early(problem, plan)),
        problem.scaled.routes,
        plan.ticks,
    )
    if routes is not None and begun.step is not None and ticks.step is not None:
        ends = np.zeros(routes.n_operations, dtype=np.int64)
        ends[routes.first_step[ticks.job] + ticks.step] = ticks.end
        previous = routes.first_step[begun.job] + begun.step - 1
        stranded |= (begun.step > 0) & (ends[previous] > begun.start)
    return stranded


def _too_early(problem: Problem, plan: Schedule) -> NDArray[np.int64]:
    """The jobs that start before a predecessor lets them."""
    scaled, ticks = problem.scaled, plan.ticks
    if scaled.precedences is None:
        return ticks.job[:0]
    waits = "anticipatory" in problem.fields and not scaled.anticipatory
    enters, ends = np.full(problem.n_jobs, np.iinfo(np.int64).max), scaled.release.copy()
    np.minimum.at(enters, ticks.job, _begins(ticks) if waits else ticks.start)
    np.maximum.at(ends, ticks.job, ticks.end)
    before, after, lag = scaled.precedences.T
    late: NDArray[np.int64] = after[ends[before] + lag > enters[after]]
    return late


def _begins(ticks: Ticks) -> NDArray[np.int64]:
    return np.where(ticks.setup_end > ticks.setup_start, ticks.setup_start, ticks.start)


def _in_ticks(problem: Problem, now: object) -> int:
    if isinstance(now, Real) and not isinstance(now, bool) and math.isfinite(now):
        time = Fraction(str(now))
    else:
        time = _since_start(problem, now)
    scale = problem.scaled.time_scale
    if not 0 <= time * scale < 2**60:
        raise InputError(f"now is {now}, but must not lie before time 0, nor beyond 2^60")
    ticks = math.ceil(time * scale)
    if ticks != time * scale:
        warn(f"now is {now}, finer than the problem's times; {to_user(ticks, scale)} is used")
    return ticks


def _since_start(problem: Problem, now: object) -> Fraction:
    if not is_date(now):
        raise InputError(f"now is {now!r}, but must be a number or an ISO date and time")
    moment = read_moment("now", now)
    if problem.start is None or problem.time_unit is None:
        raise InputError(f"now is the date {now}, but the problem has no start and time_unit")
    clock = Clock(datetime.fromisoformat(problem.start), problem.time_unit)
    return Fraction(clock.since_start(moment, "now"), SECONDS[clock.unit] * 10**6)


def _matched(problem: Problem, keep: object, now: int) -> list[Any]:
    """The old operations that began before `now`, with the numbers that `problem` uses."""
    source = loaded(problem, keep, earlier=True)
    solutions = solutions_in(source)
    if len(solutions) > 1:
        raise InputError(f"keep holds {len(solutions)} solutions; choose one of them")
    found = solutions[0].schedule if isinstance(solutions[0], Solution) else solutions[0]
    if isinstance(source, Result):
        _require_same_clock(problem, source.problem)
    if isinstance(found, Schedule):
        names = {"job_names": found.job_names, "machine_names": found.machine_names}
        found = found.to_list()
    else:
        names = dict(source) if isinstance(source, Mapping) else {}
        found = found.get("operations", found) if isinstance(found, Mapping) else found
    if not isinstance(found, Sequence) or isinstance(found, str):
        return as_schedule(problem, found).to_list()  # which says what is wrong with it
    jobs = _numbers(names.get("job_names"), problem.job_names, problem.n_jobs)
    machines = _numbers(names.get("machine_names"), problem.machine_names, problem.n_machines)
    rows = [row._asdict() if hasattr(row, "_asdict") else row for row in found]
    matched, gone = [], []
    for row in rows:
        if not isinstance(row, Mapping) or not {"job", "machine", "start"} <= row.keys():
            return as_schedule(problem, rows).to_list()
        job, machine = jobs(row["job"]), machines(row["machine"])
        if job is not None and machine is not None and _has_step(problem, job, row.get("step")):
            matched.append({**row, "job": job, "machine": machine})
        elif _has_begun(row, to_user(now, problem.scaled.time_scale)):
            gone.append(row["job"])
    if gone:
        labels = names.get("job_names")
        listed = _some([repr(labels[job]) if labels else str(job) for job in dict.fromkeys(gone)])
        warn(f"keep: job {listed} had begun, but it or its machine is no longer in the problem")
    return matched


def _has_step(problem: Problem, job: Any, step: Any) -> bool:
    """False only for a step past the end of a route that has become shorter."""
    routes = problem.scaled.routes
    if routes is None or not isinstance(job, int) or not isinstance(step, int) or job < 0:
        return True
    return bool(step < routes.first_step[job + 1] - routes.first_step[job])


def _has_begun(row: Mapping[str, Any], now: float) -> bool:
    begin = row["start"] if row.get("setup_start") is None else row["setup_start"]
    return not isinstance(begin, Real) or float(begin) < now


def _numbers(
    old: Sequence[str] | None, new: Sequence[str] | None, count: int
) -> Callable[[Any], Any]:
    """A function from an old number to the new one, or None: by name where both have names."""
    places = {name: number for number, name in enumerate(new or ())}

    def number(given: Any) -> Any:
        if not isinstance(given, int | np.integer) or given < 0:
            return given  # reading the schedule refuses it
        given = int(given)
        if old and new:
            return places.get(old[given]) if given < len(old) else None
        return given if given < count else None

    return number


def _require_same_clock(problem: Problem, old: Problem) -> None:
    for field in ("start", "time_unit"):
        before, after = getattr(old, field), getattr(problem, field)
        if None not in (before, after) and before != after:
            raise InputError(f"keep was planned with the {field} {before}, and not {after}")


def _begun(operations: object, problem: Problem, now: int) -> Ticks:
    """The rows that began before `now`, in the problem's ticks."""
    if isinstance(operations, list) and not operations:
        nothing = np.zeros(0, dtype=np.int64)
        return Ticks(nothing, nothing, nothing, nothing, nothing, nothing, None, None)
    schedule = as_schedule(problem, operations)
    ticks, factor = schedule.ticks, schedule.time_scale // problem.scaled.time_scale
    rows = _begins(ticks) < now * factor
    if problem.traits.skips_zero_times:
        rows &= (ticks.end > ticks.start) | (
            problem.scaled.processing[ticks.job, ticks.machine] > 0
        )
    columns = {name: None if c is None else c[rows] for name, c in ticks._asdict().items()}
    for name in TIMES:
        columns[name], finer = np.divmod(getattr(ticks, name)[rows], factor)
        if finer.any():
            raise InputError(f"keep: a {name} has more decimal places than the problem's times")
    return Ticks(**columns)  # type: ignore[arg-type]


def _require_runnable(problem: Problem, plan: Schedule, overruns: bool) -> None:
    """What stays must obey the rules that the core doesn't test it on, such as cranes and sizes."""
    try:
        check_solutions(problem, plan, latest_ends=False)
    except ScheduleError as error:
        # A tool on two machines may be the trial's own fault, which the search mends.
        if not (overruns and error.rule == "copies"):
            raise InputError(f"keep: what began before now cannot stay, as {error}") from None


def _named(problem: Problem, ticks: Ticks, rows: NDArray[np.bool_]) -> str:
    def label(names: Sequence[str] | None, number: int) -> str:
        return repr(names[number]) if names else str(number)

    return _some(
        [
            f"job {label(problem.job_names, job)} on machine {label(problem.machine_names, at)}"
            for job, at in zip(ticks.job[rows].tolist(), ticks.machine[rows].tolist(), strict=True)
        ]
    )


def _some(items: Sequence[str]) -> str:
    more = f" and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more
