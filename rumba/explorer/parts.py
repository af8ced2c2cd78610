"""What the explorer and the workbench share: small widgets, pieces of HTML, and threads."""

import contextvars
import itertools
import threading
from collections.abc import Callable, Iterable
from pathlib import Path

import ipywidgets as widgets

from .._base.pages import escape


def alert(error: BaseException | str) -> str:
    """An error as HTML."""
    look = "color:var(--jp-error-color1);line-height:1.4"
    return f'<div role="alert" style="{look}">{escape(error)}</div>'


def button(text: str, action: Callable[[], None], tooltip: str = "") -> widgets.Button:
    """A button as wide as its text."""
    result = widgets.Button(description=text, tooltip=tooltip, layout={"width": "auto"})
    result.on_click(lambda _: action())
    return result


def wrapped(children: Iterable[widgets.Widget]) -> widgets.Box:
    """Widgets side by side, on as many lines as they need."""
    return widgets.Box(list(children), layout={"flex_flow": "row wrap", "align_items": "center"})


def unused(name: str) -> Path:
    """This path, or one with a number added, so that a button never overwrites a file."""
    path, numbers = Path(name), itertools.count(2)
    while path.exists():
        path = path.with_stem(f"{Path(name).stem}-{next(numbers)}")
    return path


def start(work: Callable[[], None], name: str) -> threading.Thread:
    """Work in a new thread. It gets this one's context, which some kernels need for widgets."""
    run = contextvars.copy_context().run
    thread = threading.Thread(target=run, args=[work], name=name, daemon=True)
    thread.start()
    return thread
