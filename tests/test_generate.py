import pickle
import random

import numpy as np
import pytest

import shopwright as sw
from shopwright import generate
from shopwright.generate._witness import completions
from tests.support import plants
from tests.support.brute_force import least_miss


def extent(values):
    return values.min(), values.max()


@pytest.mark.parametrize("name", generate.__all__)
def test_seeded_at_any_size_and_apart_from_global_state(name):
    draw = getattr(generate, name)
    state = pickle.dumps(np.random.get_state())  # noqa: NPY002
    assert draw(12, seed=3) == draw(12, seed=3) != draw(12, seed=4)
    assert (draw(1).kind, draw(1).n_jobs) == (name, 1)
    assert pickle.dumps(np.random.get_state()) == state  # noqa: NPY002


def test_single_machine():
    problem = generate.single_machine(2000, tardiness_factor=0.8, due_range=0.8)
    assert extent(problem.processing) == (1, 10)
    assert problem.due.max() / problem.processing.sum() == pytest.approx(0.6, abs=0.01)
    assert np.mean(problem.due == 0) == pytest.approx(0.25, abs=0.04)


def test_parallel_machines():
    problem = generate.parallel_machines(4000, setup=(25, 50), families=30, cranes=2)
    assert extent(problem.processing) == (10, 100)
    assert np.array_equal(*problem.processing.T)
    assert extent(problem.setup[~np.eye(30, dtype=bool)]) == (25, 50)
    assert (problem.setup.trace(), problem.cranes, extent(problem.family)) == (0, 2, (0, 29))
    assert problem.eligible.mean(axis=0) == pytest.approx([0.7 / 0.91] * 2, abs=0.03)
    assert generate.parallel_machines(50, 3, eligibility=1e-12).eligible.sum() == 50
    assert generate.parallel_machines(50, 3, eligibility=1).eligible.all()


def test_flow_shop():
    problem = generate.flow_shop(200, 5)
    assert (problem.setup.shape, problem.anticipatory) == ((5, 200, 200), False)
    share = (problem.due - 5 * 80 - problem.processing.sum(axis=1)) / (199 * (545 + 80))
    assert extent(share) == pytest.approx((0, 1), abs=0.05)
    assert generate.flow_shop(10_000, 2, setup=None).setup is None


def test_open_shop():
    problem = generate.open_shop(40)
    assert (problem.processing.shape, extent(problem.processing)) == ((40, 40), (1, 99))


def test_classic_flexible_and_hybrid_job_shops():
    classic = generate.job_shop(60, 20).scaled.routes
    assert (np.sort(classic.machine.reshape(60, 20)) == np.arange(20)).all()
    assert (extent(classic.time), len(set(classic.machine[::20])) > 10) == ((1, 99), True)
    flexible = generate.job_shop(20, 5, options=(2, 5)).scaled.routes
    assert extent(np.diff(flexible.first_option)) == (2, 5)
    (route,) = generate.job_shop(1, 5, stages=2).routes
    assert [[machine for machine, _ in step] for step in route] == [[0, 1, 2], [3, 4]]
    assert generate.orders("job_shop", 1, 50).n_machines == 50


def test_congested_batch_machines():
    problem = generate.batch_machines(500, 4, size=(1, 30), release_spread=0.01, due_factor=1.25)
    assert problem.capacity.tolist() == [30, 36, 43, 50]
    assert extent(np.sort(problem.processing) - [0, 30, 60, 90]) == (10, 30)
    assert set(problem.processing.argmin(axis=1)) == {0, 1, 2, 3}
    assert problem.release.max() == pytest.approx(0.01 * problem.processing.sum() / 4, abs=5)
    allowance = 1.25 * problem.processing.mean(axis=1)
    assert problem.due - problem.release == pytest.approx(allowance, abs=0.5)


@pytest.mark.parametrize("shop", generate.__all__)
def test_orders_for_every_shop(shop):
    problem = generate.orders(shop, 500, seed=1)
    assert problem == generate.orders(shop, 500, seed=1) != generate.orders(shop, 500)
    assert (problem.kind, set(problem.weight), problem.scaled.precedences) == (
        shop,
        {1, 2, 5},
        None,
    )
    assert np.mean(problem.release == 0) == pytest.approx(0.4, abs=0.08)
    routes, allowance = problem.scaled.routes, problem.due - problem.release
    if routes is None:
        assert (allowance >= problem.scaled.processing.max(axis=1)).all()
    else:
        assert (allowance >= np.bincount(routes.job, routes.time[routes.first_option[:-1]])).all()
    assert shop == "open_shop" or (extent(problem.family), problem.setup.trace()) == ((0, 11), 0)


@pytest.mark.parametrize("shop", generate.__all__)
def test_all_rules_are_in_use(shop):
    problem = generate.with_rules(generate.orders(shop, 50), seed=4)
    assert {"breaks", "precedences", "latest_end", "due"} <= set(problem.scaled.rules)
    assert (len(problem.precedences), problem.latest_end.count(), problem.due.count()) == (
        10,
        15,
        40,
    )
    assert problem.copies == (1 if shop == "parallel_machines" else None)
    assert generate.with_rules(generate.orders(shop, 1)).precedences == ()


@pytest.mark.parametrize("shop", generate.__all__)
def test_every_job_can_end_when_the_greedy_schedule_says(shop):
    for seed in range(12):
        rules = [rule for rule in plants.RULES if rule not in ("latest_end", "copies")]
        problem = sw.from_dict(plants.draw(random.Random(seed), shop, rules))
        if shop == "parallel_machines" and problem.family is not None:
            problem = generate.with_rules(problem, "copies")
        assert least_miss(problem.replace(latest_end=completions(problem))) == 0


def test_rules_that_change_the_kind_of_problem_come_only_by_name():
    line = generate.orders("flow_shop", 20, 3)
    assert not {"allow_idle", "buffers"} & set(generate.with_rules(line).scaled.rules)
    line = generate.with_rules(line, "no_wait,allow_idle,earliness_weight")
    assert line.scaled.rules == ("allow_idle", "earliness_weight", "buffers")
    assert (generate.with_rules(line).pausable, line.buffers) == (False, "no_wait")
    with pytest.raises(sw.InputError, match="exclude each other"):
        generate.with_rules(line, "blocking,no_wait")


@pytest.mark.parametrize("pausable", [False, True])
def test_the_greedy_schedule_follows_shifts_for_weeks(pausable):
    clock = {"start": "2025-03-17T06:00", "time_unit": "hour", "pausable": pausable}
    problem = sw.SingleMachine([5] * 5, shifts=sw.Shifts({"mon": "6-14"}), **clock)
    expected = [5, 170, 175, 340, 505] if pausable else [5, 173, 341, 509, 677]
    assert completions(problem) == expected


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("open_shop", {"n_jobs": 0}, "n_jobs is 0"),
        ("open_shop", {"n_jobs": 10**6}, "the limit is"),
        ("open_shop", {"seed": -1}, "seed is -1"),
        ("open_shop", {"processing": (9, 1)}, "low <= high"),
        ("open_shop", {"processing": 9}, "must be a range"),
        ("flow_shop", {"n_jobs": 10**5}, "setup is too large"),
        ("parallel_machines", {"eligibility": 0}, "eligibility is 0"),
        ("single_machine", {"due_range": float("nan")}, "due_range is nan"),
        ("job_shop", {"options": (1, 11)}, "within 1 and 10 machines"),
        ("job_shop", {"stages": 11}, "only 10 machines"),
        ("job_shop", {"stages": 2, "options": (1, 2)}, "options cannot go with stages"),
        ("orders", {"shop": "flowshop"}, "did you mean 'flow_shop'"),
        ("orders", {"shop": "single_machine", "n_machines": 2}, "has one"),
        ("batch_machines", {"size": (1, 60)}, "largest capacity is 50"),
    ],
)
def test_bad_arguments(name, arguments, message):
    with pytest.raises(sw.InputError, match=message):
        getattr(generate, name)(**{"n_jobs": 5} | arguments)
