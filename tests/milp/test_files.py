"""Exported models, solved by SCIP, CBC and HiGHS and read back."""

import shutil
import subprocess
import sys

import pyscipopt
import pytest

import shopwright as sw
from shopwright.milp import Model
from tests.support.brute_force import optimum
from tests.support.models import MODELS, suited

JOBS = {"release": [10, 11.5, 14], "due": [19, -2, 30], "weight": [1, 0.5, 2]}
TIMES = [[3, 2.5], [1, 4], [2, 2]]
ROUTES = [[[[0, 3], [1, 2.5]], [[0, 1]]], [[[1, 4]], [[0, 1]]], [[[0, 2]]]]
SETUPS = {"setup": [[0, 1, 4], [2, 0, 0], [1, 3, 0]], "initial_setup": [1, 2, 0]}
PROBLEMS = {
    "single_machine": sw.SingleMachine(processing=[3, 1, 2.5], **JOBS, **SETUPS),
    "parallel_machines": sw.ParallelMachines(processing=TIMES, cranes=1, **JOBS, **SETUPS),
    "flow_shop": sw.FlowShop(processing=TIMES, **JOBS, **SETUPS),
    "open_shop": sw.OpenShop(processing=TIMES, **JOBS),
    "batch_machines": sw.BatchMachines(processing=TIMES, size=[2, 2, 3], capacity=[4, 5], **JOBS),
    "job_shop": sw.JobShop(ROUTES, cranes=1, **JOBS, **SETUPS),
}
WEIGHTS = {"makespan": 0.5, "total_tardiness": 0.25, "total_earliness": 0.25, "tardy_jobs": 2}
OBJECTIVE = "weighted:" + ",".join(f"{name}={weight}" for name, weight in WEIGHTS.items())


def solved_by_scip(model, path):
    model.write(path)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    assert scip.getStatus() == "optimal"
    return scip


def scip_answer(model, path, solution):
    scip = solved_by_scip(model, path)
    scip.writeBestSol(str(solution))
    return scip.getObjVal()


def cbc_answer(model, path, solution):
    if shutil.which("cbc") is None:
        pytest.skip("needs the program cbc, as in Debian's coinor-cbc")
    model.write(path)
    subprocess.run(["cbc", path, "solve", "solution", solution], capture_output=True, check=True)
    status, _, value = solution.read_text().splitlines()[0].partition(" - objective value ")
    assert status == "Optimal"
    return float(value)


def highs_answer(model, path, solution):
    """In a process of its own, as HiGHS clashes with the copy inside OR-Tools."""
    model.write(path)
    script = (
        "import sys, highspy; highs = highspy.Highs(); highs.silent(); "
        "highs.readModel(sys.argv[1]); highs.run(); highs.writeSolution(sys.argv[2], 0); "
        "print(highs.getObjectiveValue())"
    )
    return float(subprocess.check_output([sys.executable, "-c", script, path, solution]))


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize(
    ("solver", "kind", "formulation"),
    [
        *((solver, *model) for solver in (scip_answer, cbc_answer) for model in MODELS),
        (highs_answer, "parallel_machines", "auto"),
    ],
)
def test_round_trip(solver, kind, formulation, suffix, tmp_path):
    problem = suited(PROBLEMS[kind], formulation)
    if kind == "parallel_machines":
        problem = problem.replace(eligible=[[1, 0], [1, 1], [0, 1]])
    model = Model(problem, OBJECTIVE, formulation=formulation)
    model.add(2 * model.variable("whole", upper=5) >= 3)
    value = solver(model, tmp_path / f"model.{suffix}", tmp_path / "best.sol")
    best = optimum(problem, OBJECTIVE)["weighted"]
    assert value == pytest.approx(best, abs=1e-4)
    values = sw.check(problem, model.read_solution(tmp_path / "best.sol"))
    assert sum(weight * values[name] for name, weight in WEIGHTS.items()) == pytest.approx(best)


@pytest.mark.parametrize("solver", [scip_answer, cbc_answer])
def test_rows_of_one_name_are_told_apart(solver, tmp_path):
    problem = PROBLEMS["single_machine"].replace(breaks=[[[15, 16]]])
    model = Model(problem, "total_earliness", formulation="arcs")
    model.add(model.completion <= 90, "limit")
    model.add(model.completion[0] <= 80, "limit_0")
    value = solver(model, tmp_path / "model.lp", tmp_path / "best.sol")
    assert value == pytest.approx(optimum(problem, "total_earliness")["total_earliness"])


@pytest.fixture
def answer(tmp_path):
    model = Model(PROBLEMS["parallel_machines"])
    model.add(model.assigned[0, 0] == 1, "pinned")
    scip = solved_by_scip(model, tmp_path / "model.lp")
    return model, {variable.name: scip.getVal(variable) for variable in scip.getVars()}


def test_names_are_readable(answer, tmp_path):
    assert {"follows_0_2_1", "start_2", "makespan"} <= set(answer[1])
    assert "user_pinned:" in (tmp_path / "model.lp").read_text()


def test_the_constant_is_a_fixed_variable_that_a_solution_may_lack(answer, tmp_path):
    model, values = answer
    objective = (tmp_path / "model.lp").read_text().split("obj:")[1].split("\nst\n")[0]
    assert objective.split()[1::2] == ["makespan", "objective_constant"]
    without = dict(values)
    assert without.pop("objective_constant") == 1
    assert model.read_solution(without) == model.read_solution(values)


@pytest.mark.parametrize(
    ("head", "line", "foot"),
    [
        ("# Objective value = 1\n", "{1} {2}\n", ""),
        ("Optimal - objective value 1\n", "  {0} {1}  {2}  0\n", ""),
        ("Model status\nOptimal\n# Columns 9\n", "{1} {2}\n", "# Rows 1\n# Dual\nmakespan 0\n"),
        (
            '<?xml version="1.0"?><CPLEXSolution><variables>',
            '<variable name="{1}" index="{0}" value="{2}"/>',
            "</variables></CPLEXSolution>",
        ),
    ],
    ids=["gurobi", "cbc", "highs", "cplex"],
)
def test_solution_layouts(answer, tmp_path, head, line, foot):
    model, values = answer
    lines = (line.format(index, *item) for index, item in enumerate(values.items()))
    (tmp_path / "answer.sol").write_text(head + "".join(lines) + foot)
    assert model.read_solution(tmp_path / "answer.sol") == model.read_solution(values)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"assigned_0_0": 0.5}, "assigned_0_0 cannot be 0.5"),
        ({"assigned_0_1": 1}, "breaks row one_machine_0"),
        ({"assigned_9_9": 1}, "no variable 'assigned_9_9'"),
        ({"makespan": "soon"}, "not a finite number"),
    ],
)
def test_a_wrong_solution_is_refused(answer, change, message):
    model, values = answer
    with pytest.raises(sw.InputError, match=message):
        model.read_solution(values | change)


def test_files_that_cannot_be_written_or_read(tmp_path):
    problem = PROBLEMS["flow_shop"]
    with pytest.raises(sw.InputError, match="one objective"):
        Model(problem, "lex:makespan,tardy_jobs").write(tmp_path / "model.lp")
    with pytest.raises(sw.InputError, match="must end in"):
        Model(problem).write(tmp_path / "model.txt")
    (tmp_path / "none.sol").write_text("no solution available\n")
    with pytest.raises(sw.InputError, match="holds no value"):
        Model(problem).read_solution(tmp_path / "none.sol")
    with pytest.raises(sw.InputError, match=r"missing\.sol"):
        Model(problem).read_solution(tmp_path / "missing.sol")
