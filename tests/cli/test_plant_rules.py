"""The commands under plant rules: replanning, and latest ends that cannot be met."""

import json
from pathlib import Path

import pytest

import shopwright as sw

DATED = {"start": "2025-03-17T06:00", "time_unit": "hour"}
BEFORE = sw.SingleMachine([3, 4], due=[3, 7], job_names=["lid", "cap"], **DATED)
AFTER = sw.SingleMachine([1, 4, 3], due=[0, 7, 3], job_names=["rush", "cap", "lid"], **DATED)
TIGHT = BEFORE.replace(latest_end=[3, 5])


@pytest.mark.parametrize("now", ["2", "2.0", "2025-03-17T08:00"])
@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.xlsx"])
def test_replanning_keeps_what_has_begun(run, plan, now):
    sw.write(BEFORE, "before.json")
    sw.write(AFTER, "after.json")
    assert run(f"solve before.json --objective total_tardiness --output {plan}").status == 0
    options = f"--objective total_tardiness --keep {plan} --now {now} --output new.json"
    assert run(f"solve after.json {options}")[::2] == (0, "")
    starts = [(row.job, row.start) for row in sw.read_schedule(AFTER, "new.json")]
    assert starts == [(2, 0), (0, 3), (1, 4)]


@pytest.mark.parametrize(
    "options", ["--keep plan.json", "--keep plan.json --now soon", "--keep plan.json --now nan"]
)
def test_replanning_needs_a_time(run, options):
    sw.write(BEFORE, "before.json")
    run("solve before.json --output plan.json")
    outcome = run(f"solve before.json {options}")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "now" in outcome.err


@pytest.mark.parametrize("objective", ["makespan", "pareto:makespan,total_tardiness"])
def test_missed_latest_ends_are_named_and_the_schedule_is_written(run, objective):
    sw.write(TIGHT, "tight.json")
    outcome = run(f"solve tight.json --objective {objective} --output plan.json --gantt plan.png")
    assert outcome.status == 3
    assert "it is proved" in outcome.err
    assert outcome.err.endswith("job 1 (cap) by 2 hours\n")
    assert "2 latest ends" in outcome.out
    assert json.loads(Path("plan.json").read_text())["status"] == "infeasible"
    checked = run("check tight.json plan.json")
    assert checked.status == 1
    assert "2 after its latest end of 5" in checked.err


def test_a_miss_without_a_proof_says_so(run):
    sw.write(sw.SingleMachine([1, 5], latest_end=[None, 5]), "loose.json")
    outcome = run("solve loose.json --method spt --quiet")
    assert outcome.status == 3
    assert "one may exist" in outcome.err


def test_a_cross_table_has_no_row_that_misses(run):
    sw.write(TIGHT, "tight.json")
    outcome = run("cross-table tight.json")
    assert (outcome.status, outcome.out) == (3, "")
    assert "job 1 (cap) by 2 hours" in outcome.err


def test_a_row_that_misses_starts_again_from_one_that_does_not(monkeypatch):
    def solve(problem, objective, method, *rest):
        return sw.solve(problem, objective, "spt" if objective == "makespan" else method, *rest)

    monkeypatch.setattr("shopwright.crosstable.solve", solve)
    loose = sw.SingleMachine([1, 5], latest_end=[None, 5])
    assert sw.cross_table(loose, "makespan,total_flow_time").values.tolist() == [[6, 11], [6, 11]]


@pytest.mark.parametrize("command", ["solve", "cross-table"])
def test_a_clash_over_a_mounted_mould_is_named(run, command):
    # The mould stays on the first press from job 0 to job 2, and job 1 needs it in between.
    eligible, chain = [[1, 0], [0, 1], [1, 0]], [[0, 1], [1, 2]]
    fields = {"eligible": eligible, "precedences": chain, "family": [0, 0, 0], "copies": 1}
    sw.write(sw.ParallelMachines([[3, 3]] * 3, **fields), "clash.json")
    outcome = run(f"{command} clash.json --iterations 5 --threads 1")
    assert outcome.status == 3
    assert "obeys every rule. In the nearest, 2 machines hold the tool" in outcome.err


@pytest.mark.parametrize("change", [{"start": "2025-03-17T07:00"}, {"time_unit": "minute"}])
def test_a_plan_on_another_clock_is_refused(run, change):
    sw.write_schedule(BEFORE, sw.solve(BEFORE), "plan.json")
    sw.write(BEFORE.replace(**change), "after.json")
    outcome = run("solve after.json --keep plan.json --now 2")
    assert outcome.status == 2
    assert "another start or time_unit" in outcome.err


def test_a_run_on_earliness_mentions_that_jobs_could_wait(run):
    sw.write(sw.SingleMachine([2, 3], due=[10, 20]), "pair.json")
    line = "solve pair.json --objective lex:total_earliness,total_tardiness --output plan.json"
    assert "--allow-idle" not in run("solve pair.json").out
    assert "add --allow-idle" in run(line).out
    assert "--allow-idle" not in run(f"{line} --allow-idle").out
    assert json.loads(Path("plan.json").read_text())["bounds"]["total_earliness"] == 0


def test_a_matrix_of_times_is_solved_and_checked_as_a_line_without_buffers(run):
    Path("line.txt").write_text("4 3\n4 3 1\n4 5 6\n1 2 6\n6 3 1\n")
    assert run("solve line.txt --buffers blocking --output plan.json").status == 0
    assert json.loads(Path("plan.json").read_text())["bounds"] == {"makespan": 20}
    assert run("check line.txt plan.json --buffers blocking").status == 0
    assert run("check line.txt plan.json --buffers no-wait").status == 1
