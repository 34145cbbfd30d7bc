import pytest

from shopwright.experiments import _pool


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr(_pool, "usable_cores", lambda: 2)
