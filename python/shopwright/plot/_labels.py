"""Labels that appear where their bars have room for them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform
from numpy.typing import NDArray

from shopwright.plot._canvas import INK, as_written, label_of

_FONT_SIZES = (8.0, 6.0)
_MARGIN_POINTS = 2.0


class FittedLabels(Artist):
    """Writes each label across its box or along it, or leaves it out if it fits neither way.

    The choice is made at drawing time, so it suits any axes and follows zooming. One `Text`
    serves all labels, as thousands of artists would take seconds to lay out.
    """

    def __init__(self, boxes: NDArray[np.float64], labels: Sequence[str]) -> None:
        """`boxes` has the columns left, right, top and bottom, in data coordinates."""
        super().__init__()
        self._boxes = boxes
        self._labels = labels
        self.set_zorder(5)
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        if self.axes is None or not self.get_visible():
            return
        corners = self.axes.transData.transform(self._boxes[:, [0, 2, 1, 3]].reshape(-1, 2))
        corners = np.clip(corners, self.axes.bbox.min, self.axes.bbox.max).reshape(-1, 2, 2)
        centres = corners.mean(axis=1)
        point = renderer.points_to_pixels(1.0)
        rooms = np.ptp(corners, axis=1) / point
        text = Text(color=INK, ha="center", va="center_baseline", rotation_mode="anchor")
        text.update(as_written())
        text.set_figure(self.axes.figure)
        text.set_transform(IdentityTransform())
        for index in np.flatnonzero(rooms.min(axis=1) >= min(_FONT_SIZES)):
            text.set_text(label_of(self._labels[index]))
            if _fit(text, rooms[index], renderer):
                text.set_position(tuple(centres[index]))
                text.draw(renderer)


def _fit(text: Text, room: NDArray[np.float64], renderer: RendererBase) -> bool:
    """Size and turn `text` so that it fits a width and height in points, if it can."""
    text.set_rotation(0)
    text.set_fontsize(_FONT_SIZES[0])
    length = text.get_window_extent(renderer).width / renderer.points_to_pixels(_FONT_SIZES[0])
    for rotation, (along, across) in ((0, room), (90, room[::-1])):
        for size in _FONT_SIZES:
            if length * size + _MARGIN_POINTS <= along and size <= across:
                text.set_rotation(rotation)
                text.set_fontsize(size)
                return True
    return False
