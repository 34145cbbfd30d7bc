import pickle

import pytest

import shopwright as sw

LINE = [[2, 3], [1, 4]]


def test_the_fields_survive_json_and_pickles():
    fields = {"allow_idle": True, "earliness_weight": [0.5, 2], "buffers": "blocking"}
    problem = sw.FlowShop(LINE, due=[9, 30], **fields)
    assert problem.to_dict().items() >= fields.items()
    assert sw.from_dict(problem.to_dict()) == pickle.loads(pickle.dumps(problem)) == problem
    assert all(problem.replace(**{name: None}) != problem for name in fields)
    assert problem.scaled.rules == tuple(fields)
    assert problem.scaled.weight.tolist() == [10, 10]
    assert problem.scaled.earliness_weight.tolist() == [5, 20]


@pytest.mark.parametrize(
    "problem",
    [
        sw.FlowShop(LINE, due=[1, 2], allow_idle=False, buffers="unlimited"),
        sw.FlowShop(LINE, due=[1, 2], weight=[2, 3], earliness_weight=[2.0, 3.0]),
        sw.FlowShop(LINE, allow_idle=True, earliness_weight=[2, 3]),
        sw.FlowShop([[1], [2]], buffers="no_wait"),
    ],
)
def test_a_rule_without_effect_is_not_in_use(problem):
    assert problem.scaled.rules == ()


def test_the_horizon_leaves_room_to_wait_for_the_last_due_date():
    problem = sw.FlowShop(LINE, due=[50, None])
    assert (problem.scaled.horizon, problem.replace(allow_idle=True).scaled.horizon) == (10, 60)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"buffers": "nowait"}, "did you mean 'no_wait'"),
        ({"buffers": 0}, "unknown buffers 0"),
        ({"allow_idle": "yes"}, "allow_idle is 'yes', but must be true or false"),
        ({"earliness_weight": [1, -1]}, r"earliness_weight\[1\] is -1"),
        ({"earliness_weight": [1]}, r"needs shape \(2,\)"),
        ({"earliness_weight": [2**60, 1], "due": [9, 9]}, "the total weight, multiplied by"),
        (
            {"buffers": "no_wait", "breaks": [[], [[4, 5]]], "pausable": True},
            "pausable lets a job wait out the breaks of machine 1",
        ),
    ],
)
def test_bad_values_are_refused(fields, message):
    with pytest.raises(sw.InputError, match=message):
        sw.FlowShop(LINE, **fields)


def test_only_a_flow_shop_has_buffers():
    with pytest.raises(sw.InputError, match="open_shop key 'buffers'"):
        sw.OpenShop(LINE, buffers="blocking")
