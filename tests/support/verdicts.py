"""What a search may claim about a small problem, judged by the brute force."""

import json

import pytest

import shopwright as sw
from tests.support import brute_force
from tests.support.brute_force import Replanned


def outcome(problem, objective, *arguments, **options):
    """The result of `solve`, or its `Infeasible`. Either way the schedule has been checked."""
    try:
        result = sw.solve(problem, objective, *arguments, **{"threads": 1} | options)
    except sw.Infeasible as error:
        _assert_misses_are_true(problem, error)
        return error
    sw.check(problem, json.loads(json.dumps(result.to_dict())))
    return result


def _assert_misses_are_true(problem, error):
    assert error.result.status == "infeasible"
    with pytest.raises(sw.ScheduleError):
        sw.check(problem, error.result.schedule)
    if "every latest_end" in str(error):
        sw.check(problem.replace(latest_end=None), error.result.schedule)
        assert error.misses == pytest.approx(misses(problem, error.result.schedule))
        assert error.jobs == sorted(error.misses)


def misses(problem, schedule):
    data = problem.to_dict()
    done = list(data.get("release", [0] * problem.n_jobs))
    for operation in schedule:
        done[operation.job] = max(done[operation.job], operation.end)
    limits = enumerate(data.get("latest_end", ()))
    return {j: done[j] - limit for j, limit in limits if limit is not None and done[j] > limit}


def assert_sound(subject, answer):
    """No bound, proof or value of `answer` is refuted by the schedules of `subject`."""
    least = brute_force.least_miss(subject)
    if isinstance(answer, sw.Infeasible):
        assert not (answer.proved and least == 0)
        if "every latest_end" in str(answer):
            assert sum(answer.misses.values()) >= least - 1e-9
        return
    assert least == 0
    objective = answer.objective
    if isinstance(objective, sw.Pareto):
        front = brute_force.front(subject, objective.criteria)
        for name, column in zip(objective.criteria, zip(*front, strict=True), strict=True):
            assert answer.bounds.get(name, 0) <= min(column)
        if answer.status == "optimal":
            assert sorted(map(tuple, answer.front.tolist())) == front
        return
    best = brute_force.optimum(subject, objective)
    found = {name: answer.objectives[name] for name in best}
    assert all(answer.bounds.get(name, 0) <= best[name] + 1e-9 for name in best)
    assert answer.value >= next(iter(best.values())) - 1e-9
    if answer.status == "optimal":
        assert found == pytest.approx(best)


def assert_kept(result, keep, now):
    """In each solution, exactly the operations of `keep` begin before `now`, and as they did."""

    def begun(operations):
        keys = "job", "step", "machine", "setup_start", "start", "end", "crane"
        return {tuple(map(op.get, keys)) for op in brute_force.begun(operations, now)}

    for solution in result.solutions:
        assert begun(solution.schedule.to_list()) == begun(keep)


def may_stay_open(problem, objective, keep=None):
    """Where the exact search cannot reach every schedule, and so proves nothing."""
    shop = problem.scaled
    times = shop.processing if shop.routes is None else shop.routes.time
    is_instant = (times == 0).any() and problem.kind != "open_shop"
    has_setups = shop.setup is not None or shop.initial_setup is not None
    has_spares = shop.copies is not None and (shop.copies > 1).any()
    objective = sw.parse_objective(objective)
    is_regular = set(objective.criteria) <= set(brute_force.REGULAR)
    waits = problem.allow_idle and not is_regular
    return (
        (
            waits
            and (
                isinstance(objective, sw.Pareto)
                or any(own.pausable for own in shop.calendars or ())
            )
        )
        or (is_instant and (shop.precedences is not None or shop.copies is not None))
        or (not is_regular and (has_spares or (shop.cranes or 1) > 1))
        or (has_spares and keep is not None)
        or (shop.routes is not None and is_instant and (has_setups or not is_regular))
        or (shop.routes is not None and has_setups and shop.anticipatory and bool(shop.cranes))
    )


def assert_solved(subject, objective, iterations=2000):
    """`auto` proves the optimum, the front or infeasibility, unless that `may_stay_open`."""
    problem, keep, now = subject if isinstance(subject, Replanned) else (subject, None, None)
    is_open = may_stay_open(problem, objective, keep)
    answer = outcome(
        problem, objective, iterations=20 if is_open else iterations, keep=keep, now=now
    )
    assert_sound(subject, answer)
    if keep is not None:
        assert_kept(answer.result if isinstance(answer, sw.Infeasible) else answer, keep, now)
    if is_open:
        return answer
    if isinstance(answer, sw.Infeasible):
        least = brute_force.least_miss(subject)
        assert answer.proved
        assert least is None or sum(answer.misses.values()) == pytest.approx(least)
    else:
        assert answer.status == "optimal"
    return answer
