"""Functions that stand in for methods. Worker processes import this module, so it stays light."""

import os
import time
from importlib import import_module
from pathlib import Path

import shopwright as sw


def in_order(trial):
    return sw.decode(trial.problem, range(trial.problem.n_jobs))


def logged(folder, trial, held=()):
    """Logs its start and end. A seed in `held` waits for a file named "go"."""
    _log(folder, "started", trial)
    while trial.seed in held and not Path(folder, "go").exists():
        time.sleep(0.01)
    _log(folder, "ended", trial)
    return in_order(trial)


def _log(folder, event, trial):
    with Path(folder, event).open("a") as log:
        log.write(f"{trial.seed} {os.getpid()} {os.getppid()}\n")


def read_log(folder, event):
    """(seed, process, parent process) for each line."""
    path = Path(folder, event)
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def troubled(trial):
    print("noise on standard output")
    if trial.seed == 0:
        raise ZeroDivisionError("no luck")
    if trial.seed == 1:
        os.write(2, b"last words")
        os._exit(3)
    if trial.seed == 2:
        return in_order(trial).to_list()[1:]
    if trial.seed == 3:
        return sw.Solution({"makespan": 1}, in_order(trial))
    return None if trial.seed == 4 else in_order(trial)


def endless(trial):
    while True:
        time.sleep(1)


def delayed(trial):
    """Claims to be optimal, with every job pushed back by 100."""
    operations = [
        operation | {"start": operation["start"] + 100, "end": operation["end"] + 100}
        for operation in in_order(trial).to_list()
    ]
    return {"status": "optimal", "solutions": [{"operations": operations}]}


def not_installed(name, package=None):
    """`import_module` on a machine without Shopwright."""
    if name.startswith("shopwright"):
        raise ModuleNotFoundError("No module named 'shopwright'")
    return import_module(name, package)
