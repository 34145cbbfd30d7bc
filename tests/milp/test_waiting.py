"""Under `allow_idle`, added rows can make jobs wait."""

import random

import pytest

import shopwright as sw
from shopwright.methods import Milp
from tests.milp.test_added_rows import solve
from tests.support import plants
from tests.support.brute_force import optimum

PAIR = sw.SingleMachine([2, 3], allow_idle=True)


def assert_rows_act_as_precedences(seed, kind):
    rng = random.Random(f"{seed} {kind}")
    rules = ["breaks", "cranes", "copies", "buffers", "earliness_weight", "allow_idle"]
    data = plants.draw(rng, kind, rules, (3, 1 if kind == "single_machine" else 2))
    data |= {"anticipatory": True} if "anticipatory" in data else {}
    counts_earliness = data.get("allow_idle")
    problem, lag = sw.from_dict(data).replace(allow_idle=True), rng.choice([0, 2, 300])
    first = problem.scaled.routes.first_step[1] if kind == "job_shop" else 1
    if kind == "open_shop" and not problem.processing[1].all():
        first = 1, problem.processing[1] > 0

    def rows(model):
        model.add(model.start[first] >= model.completion[0] + lag)

    stated = problem.replace(precedences=[[0, 1, lag]], allow_idle=counts_earliness)
    objective = (
        f"weighted:total_flow_time=1,{'total_earliness' if counts_earliness else 'makespan'}=2"
    )
    result = solve(problem, objective, rows)
    sw.check(stated, result.schedule)
    assert result.stop_reason == "restricted_optimum"
    assert result.value == optimum(stated, objective)["weighted"]


@pytest.mark.parametrize("kind", plants.KINDS)
def test_a_row_acts_as_a_precedence_with_a_lag(kind):
    assert_rows_act_as_precedences(0, kind)


@pytest.mark.parametrize("formulation", ["positions", "paper"])
def test_a_wait_between_two_steps_is_kept(formulation):
    def cool_down(model):
        model.add(model.start[0, 1] - model.start[0, 0] == 40.5)

    line = sw.FlowShop([[0.5, 1]], allow_idle=True)
    result = sw.solve(line, "makespan", Milp(formulation=formulation, constraints=cool_down))
    assert [operation.start for operation in result.schedule] == [0, 40.5]


def test_a_wait_ends_on_a_whole_tick():
    result = solve(PAIR, "makespan", lambda model: model.add(model.start >= 99.5))
    assert (result.value, result.stop_reason) == (105, "restricted_optimum")


def test_a_wait_that_could_overflow_is_refused():
    with pytest.raises(sw.InputError, match="too large"):
        solve(PAIR, "makespan", lambda model: model.add(model.start >= 1e30))


def test_an_exported_model_needs_room_for_its_waits(tmp_path):
    def export(**room):
        model = sw.milp.Model(PAIR, **room)
        model.add(model.start[1] >= model.completion[0] + 20)
        model.write(tmp_path / "pair.lp")

    with pytest.raises(sw.InputError, match="extra_time=20"):
        export()
    export(extra_time=20)
    assert (tmp_path / "pair.lp").exists()


def test_only_jobs_that_would_be_early_wait():
    line = sw.FlowShop([[1, 1], [2, 3]], due=[None, 20], allow_idle=True)
    result = sw.solve(line, "lex:total_earliness,total_flow_time", Milp(warm_start=0))
    assert [operation.start for operation in result.schedule if operation.job] == [1, 17]
