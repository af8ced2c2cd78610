"""Figures that need no pyplot, show themselves in Jupyter, and can be drawn from any thread.

Labels use Unicode and never mathtext, whose parser is not thread-safe.
"""

import io
import threading
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

LOCK = threading.RLock()
# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
GREY = "#8A8A8A"
PALE = "#CCCCCC"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE)


class Picture(Figure):
    """A Figure that displays itself."""

    def _repr_png_(self) -> bytes:
        return png(self)


def picture(width: float, height: float, **options: Any) -> Picture:
    """An empty figure of this size in inches, in the colours of matplotlib's present style."""
    return Picture((width, height), dpi=100, facecolor=(rcParams["figure.facecolor"], 1), **options)


def ink() -> str:
    """The colour of text in the present style, for lines that would otherwise be black."""
    return rcParams["text.color"]


def png(figure: Figure) -> bytes:
    """Render a figure with 256 colours, which makes the file a third of the size."""
    with LOCK:
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    file = io.BytesIO()
    image.save(file, "png", compress_level=9)
    return file.getvalue()


def style(ax: Axes, title: str = "", xlabel: str = "", ylabel: str = "") -> None:
    """The look that all panels share. The text is taken literally."""
    ax.set_title(title, fontsize=10, parse_math=False, y=1.0)
    ax.set_xlabel(xlabel, fontsize=9, parse_math=False)
    ax.set_ylabel(ylabel, fontsize=9, parse_math=False)
    ax.tick_params(labelsize=8, length=3)
    ax.spines[["top", "right"]].set_visible(False)
