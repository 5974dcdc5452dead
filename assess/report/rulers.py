"""An axis's ticks and label as one artist.

Matplotlib makes five artists for each tick, and places and measures them all many times over, which is more than a
third of a report's work. A ruler asks the same locator and formatter, and draws the same marks.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox, IdentityTransform

_ASCENT, _DESCENT = 0.76, 0.24  # of DejaVu Sans, as parts of its size
_ROUNDING = 1e-10  # of an axis's length: a tick on its very end is drawn


def use_rulers(figure: Figure) -> None:
    """Put one in place of each plain axis of a finished figure, whose ticks can then no longer be changed."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axes.axison and _is_plain(axis):
                axes.add_artist(_Ruler(axis))
                axis.set_visible(False)


def _is_plain(axis: Axis) -> bool:
    """Whether it is below or to the left, with level labels of one line, and with no grid, minor ticks or offset."""
    tick, formatter = axis.get_major_ticks(1)[0], axis.get_major_formatter()
    return (
        axis.get_visible()
        and axis.get_label_position() in ("bottom", "left")
        and isinstance(axis.get_minor_locator(), ticker.NullLocator)
        and not any(part.get_visible() for part in (tick.tick2line, tick.label2, tick.gridline))
        and not tick.label1.get_rotation()
        and not any("\n" in label for label in formatter.format_ticks(list(axis.get_majorticklocs())))
        and not formatter.get_offset()
    )


@lru_cache(maxsize=10_000)
def _width(text: str, font: FontProperties) -> float:
    """In points."""
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


class _Ruler(Artist):
    """It takes its style from the axis's first tick."""

    def __init__(self, axis: Any) -> None:
        super().__init__()
        self.set(clip_on=False, zorder=axis.get_zorder())
        self._axis, self._tick = axis, axis.get_major_ticks(1)[0]
        self._along = int(axis is axis.axes.yaxis)  # the coordinate that changes from tick to tick
        self._font = self._tick.label1.get_fontproperties().copy()
        self._known: dict[Any, tuple[np.ndarray, list[str], np.ndarray]] = {}
        self._label_depth: float | None = None  # in points

    def get_tightbbox(self, renderer: Any = None) -> Bbox:
        """For the layout, in which a label that is longer than its axis asks for no room."""
        point, label = renderer.points_to_pixels(1.0), self._axis.label
        if self._label_depth is None:
            depth = label.get_window_extent(renderer).size[1 - self._along] / point if label.get_text() else 0.0
            self._label_depth = depth and depth + self._axis.labelpad
        corners = self._placed(point)[-1]
        corners[0, 1 - self._along] -= point * self._label_depth
        return Bbox(corners)

    def draw(self, renderer: Any) -> None:
        point, across = renderer.points_to_pixels(1.0), 1 - self._along
        marks, texts, starts, corners = self._placed(point)
        line, words, label = self._tick.tick1line, self._tick.label1, self._axis.label
        pen = renderer.new_gc()
        if len(marks) and line.get_visible():
            pen.set_foreground(line.get_markeredgecolor())
            pen.set_linewidth(line.get_markeredgewidth())
            ends = np.repeat(marks, 2, axis=0)
            ends[1::2, across] -= point * self._tick.get_tick_padding()
            renderer.draw_path(pen, Path(ends, [Path.MOVETO, Path.LINETO] * len(marks)), IdentityTransform())
        pen.set_foreground(words.get_color())
        words.set_transform(IdentityTransform())
        for text, (x, y) in zip(texts, starts, strict=True):
            # An SVG has the point that a text is aligned to, so that it stays in place in another font.
            words.set_position((x + point * _width(text, self._font) * (1.0 if self._along else 0.5), y))
            flipped = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
            renderer.draw_text(pen, x, flipped, text, self._font, 0.0, mtext=words)
        pen.restore()
        (label.set_x if self._along else label.set_y)(corners[0, across] - point * self._axis.labelpad)
        label.draw(renderer)

    def _placed(self, point: float) -> tuple[np.ndarray, list[str], np.ndarray, np.ndarray]:
        """Where the ticks meet the axis, their texts, where those start, and the corners of it all, in pixels."""
        axes, along, size = self._axis.axes, self._along, point * self._font.get_size_in_points()
        values, texts, widths = self._ticks()
        marks = np.zeros((len(values), 2))
        marks[:, along] = values
        marks = (axes.get_yaxis_transform() if along else axes.get_xaxis_transform()).transform(marks)
        length, widths = point * self._tick.get_tick_padding(), point * widths
        gap, starts = length + point * self._tick.get_pad(), marks[: len(texts)].copy()
        starts[:, 0] -= gap + widths if along else widths / 2
        starts[:, 1] -= size * _ASCENT / 2 if along else gap + size * _ASCENT
        ends = starts + np.column_stack([widths, np.full(len(texts), size * _ASCENT)])
        outer = axes.bbox.p0 - length * bool(len(marks)) * np.eye(2)[1 - along]
        points = np.vstack([axes.bbox.p0, outer, starts - (0, size * _DESCENT), ends])
        return marks, texts, starts, np.array([points.min(axis=0), points.max(axis=0)])

    def _ticks(self) -> tuple[np.ndarray, list[str], np.ndarray]:
        """The values that are in view, their texts if those are shown, and the texts' widths in points."""
        axis = self._axis
        if (key := (axis.get_tick_space(), *axis.get_view_interval())) not in self._known:
            values, scale = np.asarray(axis.get_majorticklocs(), dtype=float), axis.get_transform()
            low, high = sorted(scale.transform(axis.get_view_interval()))
            shown = np.abs(scale.transform(values) - (low + high) / 2) <= (high - low) * (0.5 + _ROUNDING)
            texts = axis.get_major_formatter().format_ticks(values.tolist()) if self._tick.label1.get_visible() else []
            texts = [text for text, seen in zip(texts, shown, strict=False) if seen]
            self._known[key] = values[shown], texts, np.array([_width(text, self._font) for text in texts])
        return self._known[key]
