import json
from pathlib import Path

import pytest

import shopwright as sw

GOOD = "job,start,end\nA,0,3\nB,3,5\n"


@pytest.fixture
def check(run):
    sw.write(sw.SingleMachine([3, 2], job_names=["A", "B"]), "p.json")

    def check(text, options=""):
        Path("plan").write_text(text)
        return run(f"check p.json plan {options}")

    return check


def test_a_feasible_schedule_gets_its_criteria(check):
    outcome = check(GOOD)
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.split()[-4:] == ["makespan", "5", "total_flow_time", "8"]


def test_a_broken_rule_gives_1_and_can_still_be_drawn(check):
    outcome = check("job,start,end\nA,0,3\nB,2,4\n", "--gantt a.svg --output r.json")
    assert (outcome.status, outcome.out) == (1, "")
    assert "breaks the" in outcome.err
    assert (Path("a.svg").exists(), Path("r.json").exists()) == (True, False)


def test_a_false_claim_gives_1(check):
    check(GOOD, "--output r.json")
    result = json.loads(Path("r.json").read_text())
    result["solutions"][0]["objectives"] = {"makespan": 4}
    assert check(json.dumps(result)).status == 1


@pytest.mark.parametrize("text", ["", "{", "[1]", "job,start\nA,0\n", '{"solutions": []}'])
def test_an_unreadable_schedule_gives_2(check, text):
    outcome = check(text)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert outcome.err.startswith("error: plan")


def test_warnings_go_to_standard_error(check):
    outcome = check("job,start,end,who\nA,0,3,me\nB,3,5,you\n")
    assert (outcome.status, outcome.err) == (0, "warning: plan: ignored the extra column 'who'\n")


def test_a_front_is_checked_whole_or_by_number(check):
    front = "solution,job,start,end\n0,A,0,3\n0,B,3,5\n1,B,0,2\n1,A,2,5\n"
    assert "All 2 schedules" in check(front).out
    assert check(front, "--solution 1").out.split()[-1] == "7"
    assert check(front, "--solution 2").status == check(front, "--gantt a.png").status == 2
    assert check(front.replace("1,A,2", "1,A,1")).status == 1
