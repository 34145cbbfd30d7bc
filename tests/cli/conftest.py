import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from shopwright.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a scratch folder that holds the examples."""
    for example in EXAMPLES.glob("*.json"):
        shutil.copy(example, tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as ended:
            main(line.split())
        return Outcome(ended.value.code, *capsys.readouterr())

    return run
