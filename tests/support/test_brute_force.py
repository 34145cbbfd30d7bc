"""The brute force against answers that are known from elsewhere."""

import shopwright as sw
from tests.support.brute_force import front, optimum


def test_johnsons_two_machine_flow_shop():
    problem = sw.FlowShop([[4, 5], [4, 1], [30, 4], [6, 30], [2, 3]])
    assert optimum(problem, "makespan") == {"makespan": 47}


def test_a_two_machine_open_shop_meets_its_largest_load():
    assert optimum(sw.OpenShop([[3, 2], [4, 5], [4, 1]]), "makespan") == {"makespan": 11}


def test_each_crane_lets_one_more_setup_run():
    problem = sw.ParallelMachines([[9] * 3] * 3, initial_setup=[2] * 3)
    spans = [optimum(problem.replace(cranes=k), "makespan")["makespan"] for k in (1, 2, 3)]
    assert spans == [15, 13, 11]


def test_waiting_to_fill_a_batch_is_a_trade_off():
    problem = sw.BatchMachines([[4], [4]], size=[1, 1], capacity=[2], release=[0, 3])
    assert front(problem, ["makespan", "total_flow_time"]) == [(7, 11), (8, 9)]
    assert optimum(problem, "lex:total_flow_time,makespan") == {"total_flow_time": 9, "makespan": 8}
    assert optimum(problem, "weighted:makespan=1,total_flow_time=0.1") == {"weighted": 8.1}
