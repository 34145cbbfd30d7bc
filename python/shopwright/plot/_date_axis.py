"""A date axis that names weekdays, and on which the first date can always be read."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

from matplotlib import dates
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter

# A tick closer than this share of the axis would run into the first one's label.
_CLEAR_OF_THE_FIRST = 0.07


def date_axis(axis: Axis, zone: tzinfo) -> None:
    axis.set_major_locator(_FromTheEdge(zone))  # type: ignore[no-untyped-call]
    axis.set_major_formatter(_Weekdays(zone))


class _FromTheEdge(dates.AutoDateLocator):
    """The usual ticks, after one at the left edge."""

    def __call__(self) -> list[float]:
        assert self.axis is not None
        left, right = self.axis.get_view_interval()
        least = left + (right - left) * _CLEAR_OF_THE_FIRST
        return [left, *(tick for tick in super().__call__() if tick > least)]  # type: ignore[no-untyped-call]


class _Weekdays(Formatter):
    """Times of day, with the date under the first tick of each day, and the year of a new one."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0].replace("\n", " ")

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        # Days as floats are off by microseconds.
        half_second = 0.5 / dates.SEC_PER_DAY
        moments: list[datetime] = [dates.num2date(x + half_second, self._zone) for x in values]  # type: ignore[no-untyped-call]
        later = moments[1:] or moments
        clock = "%H:%M:%S" if any(moment.second for moment in later) else "%H:%M"
        daily = not any(moment.hour or moment.minute or moment.second for moment in later)
        labels = []
        for before, moment in zip([None, *moments], moments, strict=False):
            lines = [] if daily else [moment.strftime(clock)]
            if before is None or before.date() != moment.date():
                lines.append(f"{moment:%a} {moment.day} {moment:%b}")
            if before is None or before.year != moment.year:
                lines[-1] += ("\n" if daily else " ") + str(moment.year)
            labels.append("\n".join(lines))
        return labels
