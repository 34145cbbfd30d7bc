import numpy as np
import pytest

import shopwright as sw

CRITERIA = ("makespan", "total_tardiness")
FRONT = [[100, 90], [110, 30], [150, 20], [200, 0]]
SCHEDULE = sw.Schedule.from_ticks(
    1, job=[0], machine=[0], setup_start=[0], setup_end=[0], start=[0], end=[1]
)
RESULT = sw.Result(
    problem=sw.SingleMachine(processing=[1], due=[0]),
    objective=sw.Pareto(CRITERIA),
    status="optimal",
    stop_reason="optimal",
    seconds=0.0,
    iterations=0,
    bounds={},
    solutions=[sw.Solution(dict(zip(CRITERIA, row, strict=True)), SCHEDULE) for row in FRONT],
    front=np.array(FRONT),
)


@pytest.mark.parametrize(
    ("weights", "limits", "row"),
    [
        (None, None, 1),
        ({}, {}, 1),
        ({"total_tardiness": 5, "makespan": 1}, None, 3),
        ({sw.Criterion("makespan"): 1}, None, 0),
        ({"makespan": 1}, {"total_tardiness": 25}, 2),
    ],
)
def test_choose_by_name(weights, limits, row):
    assert RESULT.choose(weights, limits) is RESULT.solutions[row]


@pytest.mark.parametrize(
    ("weights", "limits", "message"),
    [
        ({"tardy_jobs": 1}, None, "weights names 'tardy_jobs', but .* makespan, total_tardiness"),
        ([1, 2], None, "weights must map criteria"),
        (None, {"makespan": 99}, r"limits\['makespan'\] = 99: the least on the front is 100"),
    ],
)
def test_bad_choice(weights, limits, message):
    with pytest.raises(sw.InputError, match=message):
        RESULT.choose(weights, limits)


def test_a_thinned_front_stays_aligned_and_claims_no_proof():
    thinned = RESULT.thinned(3)
    assert thinned.front.tolist() == [FRONT[0], FRONT[1], FRONT[3]]
    assert [list(s.objectives.values()) for s in thinned.solutions] == thinned.front.tolist()
    assert thinned.status == "feasible"
    assert RESULT.thinned(4).status == "optimal"
    with pytest.raises(sw.InputError, match="at least 1"):
        RESULT.thinned(0)
