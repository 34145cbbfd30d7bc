"""The benchmark runner's verdicts, on a data folder of one tiny problem."""

import dataclasses

import pytest

import shopwright as sw
from benches import quality
from benches.quality_sets import SETS, fewest_tardy_jobs
from benches.quality_tables import Entry, report
from tests.experiments.waiting import PATIENCE
from tests.support import brute_force


@pytest.fixture
def data(tmp_path, monkeypatch):
    """Writes the folder, given the best known makespan of a shop whose optimum is 7."""
    patient = dataclasses.replace(SETS["open-taillard"], seconds=PATIENCE)
    monkeypatch.setitem(SETS, "open-taillard", patient)

    def write(best_known):
        (tmp_path / "public").mkdir()
        sw.write(sw.OpenShop([[1, 2], [3, 4]]), tmp_path / "public" / "tiny.json")
        (tmp_path / "public" / "best_known.csv").write_text(
            "set,file,index,problem,criterion,best_known,proven\n"
            f"open-taillard,tiny.json,,open_shop,makespan,{best_known},true\n"
        )
        return tmp_path

    return write


@pytest.mark.parametrize(
    ("best_known", "status", "texts"),
    [
        (7, 0, ["| 0.000% | 2/2 | 2 |", "| yes |"]),
        (5, 1, ["| 40.000% | 0/2 |", "| **no** |", "calls (7,) optimal, but (5,) is known"]),
        (8, 1, ["below the proven optimum"]),
    ],
)
def test_targets_and_claims_are_judged(data, capsys, best_known, status, texts):
    arguments = [str(data(best_known)), "--sets", "open-taillard", "--seeds", "2", "--details"]
    assert quality.main(arguments) == status
    out = capsys.readouterr().out
    assert [text for text in texts if text not in out] == []


def test_a_peer_that_wins_or_finds_nothing_is_shown(data):
    benchmark = SETS["open-taillard"]
    (ours,) = quality.run_set(benchmark, quality.parser().parse_args([str(data(7))]))
    case, record = ours.runs[0]

    def entry(method, **changes):
        runs = [(case, dataclasses.replace(record, **{"seconds": 1} | changes))]
        return Entry(benchmark, method, 1, runs, is_peer=method != "auto")

    worse = entry("auto", points=((9,),), gap=2 / 7, status="feasible")
    slow = entry("slow", points=(), gap=None, status="killed")
    text = report([worse, entry("good"), slow], details=False)
    assert "| open-taillard | tiny.json | good | 7 | 9 | better |" in text
    assert "| slow | 1 s | 1 (1 killed) | - |" in text
    assert entry("auto", seconds=1.1).meets_target
    assert not entry("auto", seconds=1.3).meets_target
    assert "Nowhere." in report([ours, entry("good"), slow], details=False)


@pytest.mark.parametrize("seed", range(5))
def test_the_reference_tardy_count_is_optimal(seed):
    problem = sw.generate.single_machine(5, seed=seed)
    assert fewest_tardy_jobs(problem) == brute_force.optimum(problem, "tardy_jobs")["tardy_jobs"]
