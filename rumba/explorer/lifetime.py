"""Ending widgets. ipywidgets keeps every open one, and never tells it that its cell ran again."""

import weakref
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from IPython import get_ipython

_by_cell: dict[str, list[weakref.WeakMethod[Callable[[], None]]]] = {}


def close_parts(widget: widgets.Widget) -> None:
    """Close all that a widget holds. Their callbacks would keep it alive for good."""
    parts = [getattr(widget, name, None) for name in ("layout", "style")]
    for part in [*getattr(widget, "children", ()), *filter(None, parts)]:
        close_parts(part)
        part.close()


def when_replaced(discard: Callable[[], None]) -> None:
    """Call this method when the cell that is now running is run again, or has been deleted."""
    if cell := _request()[0]:
        get_ipython().events.register("pre_run_cell", _discard_replaced)  # it is kept only once
        _by_cell.setdefault(cell, []).append(weakref.WeakMethod(discard))


def _request() -> tuple[str | None, list[str]]:
    """The cell that the kernel is running, by its id or else by its text, and those deleted."""
    kernel = getattr(get_ipython(), "kernel", None)
    message = kernel.get_parent("shell") if kernel else {}
    metadata = message.get("metadata", {})
    cell = metadata.get("cellId") or message.get("content", {}).get("code")
    return cell, metadata.get("deletedCells", [])


def _discard_replaced(_info: Any) -> None:
    cell, deleted = _request()
    for name in [cell or "", *deleted]:
        for reference in _by_cell.pop(name, []):
            if discard := reference():
                discard()
