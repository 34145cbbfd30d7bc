"""Labels that appear where their bars have room for them."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from shopwright.plot._canvas import INK, as_written, label_of

_FONT_SIZES = (8.0, 6.0)
_MARGIN_POINTS = 2.0
_FEWEST_LETTERS = 6
_BASELINE_BELOW_CENTRE = 0.35

Fonts = tuple[str, ...]


class FittedLabels(Artist):
    """Writes each label across its box or along it, shortened if need be, or leaves it out.

    The choice is made at drawing time, so it suits any axes and follows zooming. The text goes
    straight to the renderer, as thousands of `Text` artists would take many seconds to lay out.
    """

    def __init__(self, boxes: NDArray[np.float64], labels: Sequence[str]) -> None:
        """`boxes` has the columns left, right, top and bottom, in data coordinates."""
        super().__init__()
        self._boxes = boxes
        self._labels = labels
        self._fonts: Fonts = tuple(as_written()["fontfamily"])
        self.set_zorder(5)
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        point = cast(float, renderer.points_to_pixels(1.0))
        pen = renderer.new_gc()
        pen.set_foreground(INK)
        pen.set_linewidth(0)
        pen.set_snap(False)
        for label, (x, y), room in self._roomy_boxes(point):
            fit = _fit(label, room, self._fonts)
            if fit is None:
                continue
            text, size, turned = fit
            back = _length(text, self._fonts) * size * point / 2
            down = _BASELINE_BELOW_CENTRE * size * point
            x, y, angle = (x + down, y - back, 90) if turned else (x - back, y - down, 0)
            if isinstance(renderer, RendererAgg):
                # Agg fills a known outline many times faster than it sets text.
                place = Affine2D().scale(size * point).rotate_deg(angle).translate(x, y)
                renderer.draw_path(pen, _outline(text, self._fonts), place, to_rgba(INK))  # type: ignore[no-untyped-call]
            else:
                y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
                renderer.draw_text(pen, x, y, text, _font(self._fonts, size), angle)
        pen.restore()

    def _roomy_boxes(self, point: float) -> Iterator[tuple[str, list[float], list[float]]]:
        """The label, the centre in pixels and the size in points of each box worth trying."""
        if self.axes is None or not self.get_visible():
            return
        corners = self.axes.transData.transform(self._boxes[:, [0, 2, 1, 3]].reshape(-1, 2))
        corners = np.clip(corners, self.axes.bbox.min, self.axes.bbox.max).reshape(-1, 2, 2)
        centres, rooms = corners.mean(axis=1), np.ptp(corners, axis=1) / point
        for index in np.flatnonzero(rooms.min(axis=1) >= min(_FONT_SIZES)).tolist():
            yield label_of(self._labels[index]), centres[index].tolist(), rooms[index].tolist()


def _fit(label: str, room: Sequence[float], fonts: Fonts) -> tuple[str, float, bool] | None:
    """The most readable text, font size and upright turn that fit a width and height in points."""
    ways = [(label, size, turned) for turned in (False, True) for size in _FONT_SIZES]
    for letters in range(len(label) - 1, _FEWEST_LETTERS - 1, -1):
        ways.append((label_of(label, letters), min(_FONT_SIZES), room[1] > room[0]))
    for text, size, turned in ways:
        if (
            size <= room[not turned]
            and _length(text, fonts) * size <= room[turned] - _MARGIN_POINTS
        ):
            return (text, size, turned) if text.strip() else None
    return None


def _font(fonts: Fonts, size: float) -> FontProperties:
    return FontProperties(family=list(fonts), size=size)


def _length(text: str, fonts: Fonts) -> float:
    """The length of `text` at font size 1."""
    return sum(_advance(letter, fonts) for letter in text)


@lru_cache(maxsize=4096)
def _advance(letter: str, fonts: Fonts) -> float:
    # Measured between bars, as a letter alone gives its ink and a space nothing.
    framed, frame = (
        text_to_path.get_text_width_height_descent(text, _font(fonts, 1), False)[0]
        for text in (f"|{letter}|", "||")
    )
    return framed - frame


@lru_cache(maxsize=4096)
def _outline(text: str, fonts: Fonts) -> Path:
    """The shape of `text` at font size 1."""
    vertices, codes = text_to_path.get_text_path(_font(fonts, 1), text, ismath=False)
    return Path(np.reshape(vertices, (-1, 2)) / text_to_path.FONT_SCALE, codes)
