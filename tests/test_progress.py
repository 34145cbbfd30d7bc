import io

import shopwright as sw
from shopwright import progress
from shopwright.progress import LiveProgress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def step(value=420, front_size=1):
    return sw.Progress(1.5, 10, {"makespan": value}, {"makespan": 399}, front_size)


def test_a_terminal_shows_best_bound_gap_and_time_then_is_wiped(monkeypatch):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    with LiveProgress() as live:
        live.update(step())
    _, drawn, wiped, rest = terminal.getvalue().split("\r")
    assert drawn == "  1.5 s   best 420   bound 399   gap 5.00%"
    assert (wiped, rest) == (" " * len(drawn), "")


def test_redraws_are_spaced_out(monkeypatch):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setattr(progress, "monotonic", iter([0, 0.01, 0.5]).__next__)
    with LiveProgress() as live:
        for value in (440, 430, 420):
            live.update(step(value))
    assert [str(value) in terminal.getvalue() for value in (440, 430, 420)] == [True, False, True]


def test_a_front_shows_its_size(monkeypatch):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    with LiveProgress() as live:
        live.update(step(front_size=7))
    assert "front 7" in terminal.getvalue()


def test_a_pipe_stays_silent(capsys):
    with LiveProgress() as live:
        live.update(step())
    assert tuple(capsys.readouterr()) == ("", "")
