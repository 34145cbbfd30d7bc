import warnings
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

import shopwright as sw
from shopwright.experiments import Distributed
from shopwright.methods.auto import NativeRun
from tests.experiments.waiting import PATIENCE, workers_of
from tests.support import brute_force
from tests.support.shops import hard


def spy(folder):
    """`auto`, which logs the makespans that it reports and is offered. It pickles by value."""

    class Spying(NativeRun):
        def log(self, event, schedules):
            with Path(folder, f"{self.seed}.{event}").open("a") as log:
                log.write(f"{schedules.values[0, 0]}\n")

        def found(self):
            self.log("found", found := super().found())
            return found

        def offer(self, schedules):
            self.log("offered", schedules)
            super().offer(schedules)

    @dataclass(frozen=True)
    class Spy(sw.methods.Auto):
        def start(self, task):
            run = Spying(super().start(task)._search)
            run.seed = task.seed
            return run

    return Spy()


def logs(folder, event):
    return [list(map(int, path.read_text().split())) for path in folder.glob(f"*.{event}")]


def test_workers_get_the_best_of_each_round(tmp_path):
    problem = hard("flow_shop")
    result = sw.solve(
        problem, method=Distributed(spy(tmp_path), rounds=4), iterations=20, threads=2
    )
    found, offered = logs(tmp_path, "found"), logs(tmp_path, "offered")
    best = [min(values) for values in zip(*found, strict=True)]
    assert len(best) == 4
    assert offered == [best[:3]] * 2
    assert sw.check(problem, result)["makespan"] == best[-1]
    assert (result.iterations, result.stop_reason) == (20, "iterations")
    assert not workers_of()


def test_a_front_under_an_iteration_limit_is_repeatable():
    problem, objective = hard("batch_machines"), "pareto:makespan,total_tardiness,total_earliness"
    one, two = (
        sw.solve(problem, objective, Distributed(rounds=3), iterations=10, threads=2)
        for _ in range(2)
    )
    sw.check(problem, one)
    assert len(one.front) > 1
    assert sw.pareto.non_dominated(one.front).all()
    assert one.front.tolist() == two.front.tolist()


@pytest.mark.parametrize(
    "objective", ["lex:total_tardiness,makespan", "pareto:makespan,tardy_jobs"]
)
def test_a_workers_proof_and_bounds_reach_the_result(objective):
    problem = sw.generate.flow_shop(5, 3, processing=(1, 20), setup=(1, 9), seed=1)
    method = Distributed("milp", workers=1)
    result = sw.solve(problem, objective, method, time_limit=PATIENCE, threads=1)
    assert result.status == "optimal"
    if isinstance(result.objective, sw.Pareto):
        front = brute_force.front(problem, result.objective.criteria)
        assert list(map(tuple, result.front.tolist())) == front
    else:
        assert result.objectives == result.bounds == brute_force.optimum(problem, objective)


def test_the_search_outlives_its_worker():
    problem, killed_at = hard("flow_shop"), []

    def kill_once(progress):
        if progress.iterations and not killed_at:
            killed_at.append(progress.iterations)
            psutil.Process(*workers_of()).kill()
        return killed_at and progress.iterations > killed_at[0]

    method = Distributed(workers=1, rounds=10_000)
    with warnings.catch_warnings(action="ignore"):  # a death between legs goes unremarked
        result = sw.solve(problem, "total_tardiness", method, PATIENCE, callback=kill_once)
    assert result.stop_reason == "callback"
    sw.check(problem, result)


@pytest.mark.filterwarnings("ignore:no worker reported")
def test_a_time_limit_or_ctrl_c_leaves_a_schedule_and_no_worker():
    problem = hard("flow_shop")
    result = sw.solve(problem, "total_tardiness", Distributed(), time_limit=0.05)
    assert result.stop_reason == "time_limit"
    sw.check(problem, result)

    def interrupt(_progress):
        if workers_of():
            raise KeyboardInterrupt

    with pytest.raises(sw.Interrupted) as caught:
        sw.solve(problem, "total_tardiness", Distributed(), PATIENCE, callback=interrupt)
    sw.check(problem, caught.value.result)
    assert not workers_of()


def test_bad_input_is_refused_here_or_by_a_worker():
    with pytest.raises(sw.InputError, match="added rules"):
        Distributed(sw.methods.Milp(constraints=print))
    with pytest.raises(sw.InputError, match="workers is 0"):
        Distributed(workers=0)
    method = Distributed(sw.methods.Milp(max_nonzeros=10), workers=1)
    with pytest.raises(sw.InputError, match="nonzeros"):
        sw.solve(hard("flow_shop"), method=method, time_limit=PATIENCE)
    assert not workers_of()
