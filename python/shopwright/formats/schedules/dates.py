"""A schedule's times as dates."""

from datetime import datetime, timedelta
from typing import NamedTuple

from shopwright.formats.options import SECONDS, warn
from shopwright.problems import Problem


class Calendar(NamedTuple):
    """The date of time 0, and the length of one unit of time."""

    start: datetime
    unit: timedelta

    def date(self, time: float) -> datetime:
        return self.start + self.unit * time


def calendar_of(problem: Problem, last_time: float = 0) -> Calendar | None:
    """The problem's calendar, if it has one that reaches to `last_time`."""
    if problem.start is None or problem.time_unit is None:
        return None
    calendar = Calendar(
        datetime.fromisoformat(problem.start), timedelta(seconds=SECONDS[problem.time_unit])
    )
    try:
        calendar.date(last_time * 1.02)  # charts reach a little past the end
    except OverflowError:
        warn("the schedule runs beyond the year 9999, so its times are shown without dates")
        return None
    return calendar
