"""Frames of a matplotlib figure, ten times as fast as drawing it afresh.

Nearly all of matplotlib's time goes into text. So the figure is drawn once without its ticks, and
its pixels are kept. So are those of each axis at each pair of limits, and of each label. A frame
puts these together, and has matplotlib draw only the data over them.
"""

import io
import zlib
from collections.abc import Callable, Hashable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from PIL import Image

from .._base.types import Array
from ..plots import canvas

MAX_KEPT = 400  # pieces of some 20 kB each


class Stage:
    """A figure with a fixed layout, on which one set of data after another is shown."""

    def __init__(self, figure: Figure) -> None:
        self.figure, self._canvas = figure, FigureCanvasAgg(figure)
        panels = figure.axes + [child for ax in figure.axes for child in ax.child_axes]
        self._axes = [axis for ax in panels for axis in (ax.xaxis, ax.yaxis)]
        self._fixed = {child for ax in figure.axes for child in ax.get_children()}
        self._kept: dict[Hashable, tuple[tuple[slice, slice], Array]] = {}
        with canvas.LOCK:
            for axis in self._axes:
                axis.set_visible(False)
            self._canvas.draw()
            for axis in self._axes:
                axis.set_visible(True)
        self._pixels = np.asarray(self._canvas.buffer_rgba())
        self._background = self._pixels.copy()
        # Ink is darker than light paper, and lighter than dark paper.
        is_light = self._background[0, 0, :3].mean() > 127
        self._paper = 255 if is_light else 0
        self._inking: np.ufunc = np.minimum if is_light else np.maximum

    def png(self, draw: Callable[[], None]) -> bytes:
        """The figure after `draw` has added data and set limits. The data are then taken off."""
        with canvas.LOCK:
            try:
                draw()
                self._paint(self._added())
                image = Image.fromarray(self._pixels).convert("RGB")
            finally:
                for artist in self._added():
                    artist.remove()
        file = io.BytesIO()
        image.save(file, "png", compress_level=1, compress_type=zlib.Z_RLE)
        return file.getvalue()

    def _added(self) -> list[Artist]:
        children = [child for ax in self.figure.axes for child in ax.get_children()]
        return sorted((c for c in children if c not in self._fixed), key=Artist.get_zorder)

    def _paint(self, added: list[Artist]) -> None:
        pieces = [
            self._piece((axis, axis.get_label_text(), *axis.get_view_interval()), axis)
            for axis in self._axes
        ]
        pieces += [self._piece(key, artist) for artist in added if (key := _wording(artist))]
        self._pixels[...] = self._background
        for artist in added:
            if not _wording(artist):
                self.figure.draw_artist(artist)
        for place, pixels in pieces:
            self._inking(self._pixels[place], pixels, out=self._pixels[place])

    def _piece(self, key: Hashable, artist: Artist) -> tuple[tuple[slice, slice], Array]:
        """Where an artist leaves ink on blank paper, and the pixels there."""
        if key not in self._kept:
            if len(self._kept) >= MAX_KEPT:
                del self._kept[next(iter(self._kept))]
            self._pixels.fill(self._paper)
            self._pixels[..., 3] = 255
            blank = self._pixels.view(np.int32)[0, 0, 0]
            self.figure.draw_artist(artist)
            inked = (
                self._pixels.view(np.int32)[..., 0] != blank
            )  # the four bytes of a pixel at once
            place = _span(inked.any(axis=1)), _span(inked.any(axis=0))
            self._kept[key] = place, self._pixels[place].copy()
        self._kept[key] = self._kept.pop(key)  # the one that was used longest ago goes first
        return self._kept[key]


def _wording(artist: Artist) -> Hashable:
    """What tells a label or a legend from others, or None for data."""
    if isinstance(artist, Text):
        return artist.get_text(), *artist.get_transform().transform(artist.get_position())
    if isinstance(artist, Legend):
        return artist.axes, *(text.get_text() for text in artist.get_texts())
    return None


def _span(mask: Array) -> slice:
    places = np.flatnonzero(mask)
    return slice(places[0], places[-1] + 1) if len(places) else slice(0, 0)
