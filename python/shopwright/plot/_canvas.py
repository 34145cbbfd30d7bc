"""Figures that need no pyplot, so that the caller's backend and settings stay as they are."""

import io
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shopwright.problems import Problem
from shopwright.units import in_words, unit_of, with_unit

INK = "#22262b"
GRID = "#e3e5e8"
BLUE = "#2f6fb0"
RED = "#d1242f"
AMBER = "#f2a900"

_DOTS_PER_INCH = 130
_LONGEST_LABEL = 32
_FALLBACK_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Hiragino Sans",
    "Arial Unicode MS",
)


class Chart(Figure):
    """A figure that a notebook can show although pyplot has never heard of it."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """An empty figure of the given size in inches."""
    return Chart(figsize=(width, height), dpi=_DOTS_PER_INCH, layout="constrained")


def figure_of(ax: Axes) -> Figure:
    """The whole figure that `ax` is part of, also from inside a subfigure."""
    return ax.figure.figure


def tidy(ax: Axes) -> None:
    """Push the frame and the grid into the background."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    ax.grid(color=GRID, linewidth=0.7)


def plain_numbers(axis: Axis, *, whole: bool) -> None:
    """Label an axis with full numbers, never as an offset, and with whole ones if asked."""
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1))
    axis.set_major_formatter("{x:,.12g}")


def label_of(name: str, letters: int = _LONGEST_LABEL) -> str:
    """A name cut to a label's length, without the control characters that SVG cannot hold."""
    text = "".join(c if c.isprintable() else " " for c in name)
    if len(text) <= letters:
        return text
    # Long names, such as order numbers, often differ only at one end.
    tail = (letters - 1) // 2
    return f"{text[: letters - 1 - tail]}…{text[-tail:]}"


def as_written() -> dict[str, Any]:
    """Text properties under which a name such as `$x$` is drawn as it is written."""
    families = [*matplotlib.rcParams["font.family"], *_installed_fallback_fonts()]
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def in_full(value: float) -> str:
    """A number with thousands marks and without a float's noise."""
    return f"{value:,}" if isinstance(value, int) else f"{value:,.15g}"


def in_unit(value: float, unit: str) -> str:
    return f"{in_full(value)} {unit.removesuffix('s') if value == 1 else unit}".rstrip()


def heading(problem: Problem, criterion: str) -> str:
    """A criterion as an axis names it."""
    return with_unit(in_words(criterion), unit_of(problem, criterion))


@cache
def _installed_fallback_fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return [name for name in _FALLBACK_FONTS if name in installed]
