"""Rows that users add to a model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shopwright as sw
from shopwright.methods import Milp
from tests.support.models import MODELS, problems_for

LINE = sw.SingleMachine(processing=[1, 2, 3], due=[1, 3, 6])


def solve(problem, objective, rows, **limits):
    method = Milp(constraints=rows, warm_start=2)
    return sw.solve(problem, objective, method, threads=1, **{"time_limit": 100, **limits})


def longest_first(model):
    model.add(model.completion[2] <= model.start[:2], "longest_first")


def test_the_answer_obeys_the_rows_and_is_marked_as_restricted():
    seen = []
    result = solve(LINE, "total_flow_time", longest_first, initial=[0, 1, 2], callback=seen.append)
    assert [op.job for op in result.schedule] == [2, 0, 1]
    assert (result.status, result.stop_reason) == ("feasible", "restricted_optimum")
    assert result.bounds == {"restricted_total_flow_time": 13}
    assert min(progress.value for progress in seen) == 13
    sw.check(LINE, result)


def test_a_front_holds_only_schedules_that_obey_the_rows():
    result = solve(LINE, "pareto:total_flow_time,tardy_jobs", longest_first)
    assert result.front.tolist() == [[13, 2]]


def test_a_row_cannot_insert_idle_time():
    with pytest.raises(sw.InputError, match="no schedule obeys"):
        solve(LINE, "makespan", lambda model: model.add(model.start[0] >= 5.5))


def test_no_time_to_find_a_schedule_is_an_error_and_not_a_broken_row():
    with pytest.raises(TimeoutError, match="added rows"):
        solve(LINE, "makespan", longest_first, time_limit=0)


@pytest.mark.parametrize(("kind", "formulation"), MODELS)
@settings(max_examples=3)
@given(data=st.data())
def test_rows_that_pin_a_schedules_times_give_that_schedule(kind, formulation, data):
    problem = data.draw(problems_for(kind, formulation))
    wanted = sw.solve(problem, "total_earliness", iterations=1, threads=1).schedule

    def pin(model):
        done = np.array(problem.release, dtype=float)
        for op in wanted:
            row = op.job if op.step is None else problem.scaled.routes.first_step[op.job] + op.step
            start = model.start[row]
            model.add((start[op.machine] if start.shape else start) == op.start)
            model.add(model.assigned[row, op.machine] == 1)
            done[op.job] = max(done[op.job], op.end)
        model.add(model.completion == done)

    method = Milp(formulation=formulation, constraints=pin, warm_start=0)
    result = sw.solve(problem, "total_flow_time", method, time_limit=100, threads=1)
    assert sw.check(problem, result) == sw.check(problem, wanted)


def test_a_cap_on_a_criterion_outside_the_objective():
    problem = sw.SingleMachine(processing=[0.1, 0.2, 0.3], due=[0.6, 0.6, 0.3])
    result = solve(problem, "total_flow_time", lambda m: m.add(m.criterion("max_tardiness") <= 0.1))
    assert [op.job for op in result.schedule] == [0, 2, 1]


def test_own_variables_express_a_choice():
    def first_is_not_the_shortest(model):
        second = model.variable("second_is_first")
        model.add(model.start[1] <= 0, unless=1 - second)
        model.add(model.start[2] <= 0, unless=second)

    assert solve(LINE, "total_flow_time", first_is_not_the_shortest).value == 11


def test_an_error_in_the_hook_reaches_the_caller():
    with pytest.raises(IndexError):
        solve(LINE, "makespan", lambda model: model.start[7])


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda m: m.add(m.criterion("makespan") >= 9), "only from above"),
        (lambda m: m.add(m.start[0] * m.start[1] <= 1), "not linear"),
        (lambda m: m.add(0 <= m.start[0] <= 1), "two constraints"),
        (lambda m: m.add(m.start[0] != 1), "no !="),
        (lambda m: m.add(m.start[0] <= np.nan), "finite"),
        (lambda m: m.add(True), "comparison"),
        (lambda m: m.add(m.start[0] <= 1, unless=m.start[1]), "integer variables"),
        (lambda m: m.add(m.start[0] <= 1, "two words"), "letter"),
        (lambda m: [m.variable("x"), m.variable("x")], "already taken"),
        (lambda m: m.variable("x", lower=2), "above upper"),
        (lambda m: m.add(sw.milp.Model(LINE).start[0] <= m.start[0]), "another model"),
        (lambda m: m.criterion("makespam"), "makespan"),
    ],
)
def test_misuse_is_refused(misuse, message):
    with pytest.raises(sw.InputError, match=message):
        misuse(sw.milp.Model(LINE))
