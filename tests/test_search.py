"""Stepping, inspecting and resuming a search."""

import pytest

import shopwright as sw
from tests.support import shops


@pytest.mark.parametrize("kind", shops.KINDS)
def test_steps_add_up_to_one_solve(kind):
    problem, arguments = shops.hard(kind), {"iterations": 60, "seed": 3, "threads": 2}
    search = sw.Search(problem, "total_tardiness", **arguments)
    while not search.finished:
        before = search.progress
        assert search.step(iterations=7).iterations == min(before.iterations + 7, 60)
        assert search.result().value == search.progress.value <= before.value
    assert search.result().schedule == sw.solve(problem, "total_tardiness", **arguments).schedule


def test_a_search_without_limits_pauses_and_resumes():
    search = sw.Search(shops.hard("flow_shop"), "total_flow_time")
    first = search.progress
    assert search.result().stop_reason == "paused"
    assert search.run(lambda now: now.value < first.value).stop_reason == "callback"
    assert not search.finished
    done = search.progress.iterations
    assert search.step(seconds=0.01).iterations > done
    search.cancel()
    assert search.finished
    assert search.run().stop_reason == "cancelled"


def test_an_offered_schedule_is_taken():
    problem = shops.hard("batch_machines")
    good = sw.solve(problem, "total_flow_time", iterations=100)
    search = sw.Search(problem, "total_flow_time")
    assert search.progress.value > good.value
    search.offer(good)
    assert search.progress.value == good.value
    assert search.step(iterations=3).value <= good.value
