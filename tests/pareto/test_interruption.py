"""Ctrl-C ends calls that would otherwise run for minutes."""

import os
import signal
import threading

import numpy as np
import pytest

import shopwright as sw


@pytest.mark.parametrize(
    ("call", "size"),
    [
        (lambda points: sw.pareto.hypervolume(points, np.ones(16)), 500),
        (sw.pareto.rank, 200_000),
        (sw.pareto.non_dominated, 200_000),
        (lambda points: sw.pareto.spread(points, 100_000), 200_000),
    ],
)
def test_ctrl_c_stops_a_long_call(call, size):
    points = np.random.default_rng(0).dirichlet(np.ones(16), size)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        call(points)
    assert sw.pareto.hypervolume([[0, 0, 0, 0]], [1, 2, 3, 4]) == 24
