"""Waiting on events and not on the clock, so that a loaded machine changes no outcome."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil

PATIENCE = 600
_MOST_LOOKS = 2400


def until(condition):
    for _ in range(_MOST_LOOKS):
        if found := condition():
            return found
        time.sleep(0.05)
    raise AssertionError("it never happened")


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def workers_of(pid=None):
    """The ids of a process's living Shopwright workers."""
    found = []
    for child in psutil.Process(pid).children():
        try:
            if any("experiments._worker" in word for word in child.cmdline()):
                found.append(child.pid)
        except psutil.NoSuchProcess:
            continue
    return found


@contextmanager
def python(*arguments, **options):
    """A Python process that can import what the tests can."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "TERM": "xterm"}
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, env=environment, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()
