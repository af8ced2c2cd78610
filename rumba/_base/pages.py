"""Pieces of HTML in which users' text stays text."""

import html
from collections.abc import Mapping

import pandas as pd

from .types import Labelled

MAX_SHOWN = 16  # rows or columns of a table


def summary(title: str, facts: Mapping[str, object], note: str = "") -> str:
    """A small HTML table. Everything in it is escaped."""
    rows = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th>'
        f'<td style="text-align:left">{escape(value)}</td></tr>'
        for name, value in facts.items()
    )
    footer = f"<p><small>{escape(note)}</small></p>" if note else ""
    return f"<div><b>{escape(title)}</b><table>{rows}</table>{footer}</div>"


def escape(text: object) -> str:
    """Text that neither the browser nor MathJax will interpret."""
    return _no_maths(html.escape(str(text)))


def _no_maths(page: str) -> str:
    """MathJax looks for its delimiters within one element, so each gets an element of its own."""
    return page.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def table_html(table: Labelled) -> str:
    """A labelled table, cut to a readable size, with its labels escaped."""
    text = pd.DataFrame(table).to_html(
        float_format="{:.2f}".format, max_rows=MAX_SHOWN, max_cols=MAX_SHOWN, border=0
    )
    return f'<div class="jp-RenderedHTMLCommon" style="line-height:1.2">{_no_maths(text)}</div>'
