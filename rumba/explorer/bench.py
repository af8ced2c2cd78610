"""The workbench: upload or paste a table, tick its margins, explore, test and save."""

import itertools
import tempfile
import warnings
from collections.abc import Hashable
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd
from IPython.core.formatters import HTMLFormatter
from traitlets import Bunch

from .._base.pages import escape, table_html
from .._base.types import Settings
from ..exact import ExactTest, exact_test
from ..exact.statistics import ALTERNATIVES
from ..fiber import Fiber
from ..fiber.formulas import parse_margins
from ..readers import read_table
from ..run import Run
from . import lifetime
from .explorer import Explorer, explore
from .numbers import read_number
from .parts import alert, button, start, unused, wrapped

EXAMPLE = "Group \\ Salary,low,middle,high\nfirst,8,1,4\nsecond,2,9,2"
_MENUS: dict[str, list[str | int]] = {
    "layout": ["crosstab", "long", "observations"],
    "header": [True, False, 2, 3],
    "row_labels": [0, 1, 2, 3],
    "totals": [True, False],
    "dashes": ["zero", "structural"],
    "missing": ["drop", "keep"],
    "thousands": [",", "."],
}
FEW_AXES = 5  # with more, only the margins of one and two axes are offered
_TEST: Settings = {"max_seconds": 30, "rng": 0, "progress": False}
_FIELDS = ("count", "axes", "trials", "delimiter", "encoding", "sheet")
_STATISTICS = {
    "deviance G²": "deviance",
    "Pearson X²": "pearson",
    "probability (Fisher)": "probability",
    "trend": "trend",
    "scores": "scores",
}


class Workbench(widgets.VBox):
    """The widget that `workbench` returns.

    Attributes
    ----------
    table, fiber, explorer, run, test
        The latest of each, or None.
    """

    def __init__(self, text: str) -> None:
        self.table: pd.Series | None = None
        self.fiber: Fiber | None = None
        self.explorer: Explorer | None = None
        self.test: ExactTest | None = None
        self._file: tuple[str, bytes] | None = None  # its name and its contents
        self._ticks: dict[tuple[int, ...], widgets.Checkbox] = {}
        self._upload = widgets.FileUpload(
            accept=".csv,.tsv,.txt,.md,.xlsx", description="Upload", layout={"width": "130px"}
        )
        self._paste = widgets.Textarea(text, rows=4, continuous_update=False, layout={"flex": "1"})
        self._options = {
            name: widgets.Dropdown(options=[("automatic", "")] + [(str(v), v) for v in values])
            for name, values in _MENUS.items()
        } | {name: widgets.Text(continuous_update=False) for name in _FIELDS}
        for name, control in self._options.items():
            control.description, control.layout.width = name, "220px"
            control.observe(lambda _: self._read(self._file), "value")
        self._upload.observe(self._uploaded, "value")
        self._paste.observe(lambda change: self._read(("pasted.csv", change.new.encode())), "value")
        self._preview, self._result = widgets.HTML(), widgets.HTML()
        self._saved = widgets.HTML()
        self._chosen: Settings = {}  # the controls that the user has set, for every model
        self._margins, self._slot = wrapped([]), widgets.VBox()
        self._actions = wrapped(
            [button("Exact test", self._start_test), button("Save run", self._save)]
        )
        self._statistic = widgets.Dropdown(options=_STATISTICS, description="statistic")
        self._alternative = widgets.Dropdown(options=ALTERNATIVES[1:], description="alternative")
        self._scores = widgets.Text(
            description="scores", placeholder="one for each cell, with spaces"
        )
        self._statistic.observe(self._offer_scores, "value")
        self._offer_scores()
        self._fold = widgets.Accordion(
            [wrapped(self._options.values())], titles=["If it is ambiguous"]
        )
        super().__init__(
            [
                widgets.HTML("<b>1. Upload a table, or paste one and click outside the box</b>"),
                widgets.HBox([self._upload, self._paste]),
                self._fold,
                self._preview.add_class("rumba-preview"),
                widgets.HTML("<b>2. Tick the margins to fix</b>"),
                self._margins,
                widgets.HTML("<b>3. Explore</b>"),
                self._slot,
                widgets.HTML("<b>4. Test the model, or keep the points</b>"),
                wrapped([self._statistic, self._alternative, self._scores]),
                wrapped([self._actions, self._saved.add_class("rumba-saved")]),
                self._result.add_class("rumba-result"),
            ]
        )
        lifetime.when_replaced(self.discard)
        self._read(("pasted.csv", text.encode()))

    @property
    def run(self) -> Run | None:
        """The run that the panels show."""
        return self.explorer.run if self.explorer else None

    def __repr__(self) -> str:
        return "<Workbench: run this cell in JupyterLab to upload a table>"

    def close(self) -> None:
        """Close the explorer, and remove the widget."""
        if getattr(self, "comm", None):
            lifetime.close_parts(self)
        super().close()

    def discard(self) -> None:
        """For rumba's own use: close, and let go of the run."""
        if self.explorer:
            self.explorer.discard()
        self.close()

    def _offer_scores(self, _change: object = None) -> None:
        self._alternative.disabled = self._statistic.value not in ("trend", "scores")
        self._scores.disabled = self._statistic.value != "scores"

    def _uploaded(self, change: Bunch) -> None:
        if change.new:
            self._file = None  # so that it is not read again for each field
            for name in ("count", "axes", "trials", "sheet"):  # these name parts of the last file
                self._options[name].value = ""
            self._read((change.new[0]["name"], bytes(change.new[0]["content"])))

    def _read(self, file: tuple[str, bytes] | None) -> None:
        if file is None:
            return
        name, data = self._file = file
        options = {key: box.value for key, box in self._options.items() if box.value != ""}
        lists = {"axes", "count"} if options.get("layout") == "crosstab" else {"axes"}
        for key in lists & options.keys():
            options[key] = [column.strip() for column in options[key].split(",")]
        self.table, self._ticks, self._margins.children = None, {}, []
        try:
            with (
                tempfile.TemporaryDirectory() as folder,
                warnings.catch_warnings(record=True, action="always") as notes,
            ):
                (path := Path(folder, "table")).write_bytes(data)  # never under the upload's name
                self.table = read_table(path, **options)
        except ValueError as error:
            self._preview.value = alert(name + str(error).removeprefix("table"))
            if any(f"{option}=" in str(error) for option in self._options):
                self._fold.selected_index = 0
        else:
            whole = Fiber.from_table(self.table, [], totals=False)
            remarks = "".join(alert(str(note.message)) for note in notes)
            self._preview.value = (
                escape(f"{name}: {whole.reading}") + remarks + table_html(whole.table())
            )
            self._offer_margins(list(self.table.index.names))
        self._build()

    def _offer_margins(self, names: list[Hashable]) -> None:
        boxes = []
        for order in range(1, len(names) if len(names) <= FEW_AXES else 3):
            for axes in itertools.combinations(range(len(names)), order):
                tick = widgets.Checkbox(order == 1, indent=False, layout={"width": "20px"})
                tick.observe(lambda _: self._build(), "value")
                label = widgets.HTML(" × ".join(escape(names[axis]) for axis in axes))
                self._ticks[axes] = tick
                boxes.append(widgets.HBox([tick, label], layout={"margin": "0 16px 0 0"}))
        self._margins.children = boxes

    @property
    def _fixed(self) -> list[tuple[int, ...]]:
        return [axes for axes, tick in self._ticks.items() if tick.value]

    def _build(self) -> None:
        if self.explorer:
            self._chosen = self.explorer.chosen
            self.explorer.discard()
        self.fiber = self.explorer = self.test = None
        self._slot.children, self._result.value, self._saved.value = [], "", ""
        if self.table is not None:
            try:
                order: Any = dict(enumerate(self.table.index.levels))  # type: ignore[attr-defined]
                self.fiber = Fiber.from_table(self.table, self._fixed, totals=False, order=order)
                self.explorer = explore(self.fiber)
                for name, value in self._chosen.items():
                    self.explorer.controls[name].value = value
                self._slot.children = [self.explorer]
            except ValueError as error:
                self._slot.children = [widgets.HTML(alert(error))]
        for action in self._actions.children:
            action.disabled = self.explorer is None

    def _start_test(self) -> None:
        self._result.value, self._actions.children[0].disabled = "Testing…", True
        self._tester = start(partial(self._test, self.fiber, self._fixed), "rumba test")

    def _test(self, fiber: Any, fixed: list[tuple[int, ...]]) -> None:
        names = tuple(map(str, fiber.axes))
        margins = [" × ".join(names[i] for i in axes) for axes in parse_margins(fixed, names)]
        model = f"<p><b>Model</b> that fixes {escape('; '.join(margins) or 'the total alone')}</p>"
        try:
            statistic = self._statistic.value
            if statistic == "scores":
                statistic = [read_number(word, False) for word in self._scores.value.split()]
            elif statistic == "trend":
                orders = (" < ".join(map(str, levels)) for levels in fiber.axes.values())
                model += f"<p><b>Order of the levels</b>: {escape('; '.join(orders))}</p>"
            sides = None if self._alternative.disabled else self._alternative.value
            test = exact_test(fiber, statistic, alternative=sides, **_TEST)
            page = f'<div class="jp-RenderedHTMLCommon">{model}{HTMLFormatter()(test)}</div>'
        except Exception as error:  # in a thread, nobody would see it
            test, page = None, alert(error)
        if fiber is self.fiber:
            self.test, self._result.value = test, page
            self._actions.children[0].disabled = False

    def _save(self) -> None:
        try:
            if self.run:
                self.run.save(path := unused("my-table.rumba"))
                self._saved.value = f"Saved. Open it with <code>rumba.load({path.name!r})</code>"
        except OSError as error:
            self._saved.value = alert(error)


def workbench(text: str = EXAMPLE) -> Workbench:
    """A widget that takes a table from a file or as pasted text, and explores and tests it.

    Parameters
    ----------
    text
        The table to begin with, as the text of a file.

    Returns
    -------
    Workbench
        The widget. Its attributes `table`, `fiber`, `run` and `test` hold the latest of each.

    Examples
    --------
    >>> bench = rumba.workbench("arm,well,ill\\ndrug,8,2\\nplacebo,2,8")
    >>> bench.fiber.x0.tolist()
    [8, 2, 2, 8]
    >>> bench.close()
    """
    return Workbench(text)
