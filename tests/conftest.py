import signal

import pytest
from hypothesis import HealthCheck, Phase, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    # Explaining a failure traces every line of the brute force, which takes minutes.
    phases=[Phase.explicit, Phase.generate, Phase.shrink],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _ctrl_c_raises():
    """A background job starts with SIGINT ignored, and would pass that on to child processes."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
