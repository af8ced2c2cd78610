"""Controls and live panels for any fiber.

Each change of a control starts a thread, which alternates between searching and drawing. A newer
change makes it stale, and a stale thread shows nothing more. Frames go to an Image widget, which
does not flicker.
"""

import itertools
import operator
import os
import threading
import time
from collections.abc import Iterable, Iterator
from functools import reduce
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

from .._base import checks
from .._base.pages import escape
from .._base.writing import replacing
from ..discovery import Discovery
from ..fiber import Fiber, as_fiber
from ..paper import EXPERIMENTS, Experiment
from ..plots import canvas, plot
from ..run import Run
from ..sampler import PROTOCOLS, Sampler
from . import advice
from .controls import Controls, wrapped

FIRST_FRAME, LATER_FRAMES = 0.04, 0.4  # seconds of searching before each
_STATUS = '<div style="line-height:1.5"><b>{}</b>{}<br>{}</div>'
_CODE = '<pre style="white-space:pre-wrap;word-break:normal;line-height:1.4;font-size:90%">{}</pre>'
_PAPERS_SIZES = (
    "hair-eye-short",
    "hair-eye-more-iterations",
    "hair-eye-more-steps",
    "three-way-5-100",
    "segmented-single",
    "hair-eye-long",
)


def alert(error: BaseException | str) -> str:
    """An error as HTML."""
    look = "color:var(--jp-error-color1);line-height:1.4"
    return f'<div role="alert" style="{look}">{escape(error)}</div>'


def unused(name: str) -> Path:
    """This path, or one with a number added, so that a button never overwrites a file."""
    path = Path(name)
    others = (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(2))
    return next(p for p in itertools.chain([path], others) if not p.exists())


def button(text: str, action: Any, tooltip: str = "") -> widgets.Button:
    """A button as wide as its text."""
    result = widgets.Button(description=text, tooltip=tooltip, layout={"width": "auto"})
    result.on_click(lambda _: action())
    return result


class Explorer(widgets.VBox):
    """The widget that `explore` returns.

    Attributes
    ----------
    run, fiber
        The run that the panels show, and its fiber.
    call
        Python that repeats that run.
    controls
        The widget of each setting, by its name in `sample`. Setting a `.value` starts a run.
    pinned
        The run that is drawn in grey for comparison, or None.
    error
        What is wrong with the present settings, or None.
    """

    def __init__(self, presets: list[Experiment], settings: dict[str, Any]) -> None:
        self.run: Run | None = None
        self.pinned: Run | None = None
        self.error: Exception | None = None
        self.call = ""
        self._lock, self._halt = threading.RLock(), threading.Event()
        self._thread: threading.Thread | None = None
        self._options: dict[str, Any] = {}
        self._controls = controls = Controls(presets, self._restart)
        self.controls = controls.inputs
        controls.set({"protocol": settings.pop("protocol")})
        controls.reset(sizes=True)
        controls.set(({"bias": 0.0} if "alpha0" in settings else {}) | settings)

        self.image = widgets.Image(
            format="png", layout={"width": "100%", "max_width": "1100px", "margin": "6px 0"}
        )
        self._status, self._code, self._note = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self._bar = widgets.FloatProgress(max=1, layout={"width": "90px", "visibility": "hidden"})
        self._stop = button("Stop", self.stop, "Stop, and keep what was found")
        self._pin = button("Pin", self._toggle_pin, "Keep this run in grey, to compare the next")
        save = button("Save figure", self._save_clicked, "Write a PNG file beside the notebook")
        front = ["samples", "iterations", "steps", "alpha0"]
        if any(preset.bias.get("pseudocode") for preset in presets):
            front.append("bias")
        folded = wrapped(box for name, box in controls.boxes.items() if name not in front)
        top = [self.controls["preset"], self.controls["protocol"], self._pin, save, self._stop]
        super().__init__([
            wrapped([*top, self._bar, self._note]),
            wrapped(controls.boxes[name] for name in front),
            self.image.add_class("rumba-panels"),
            self._status.add_class("rumba-status"),
            self._code,
            widgets.Accordion([folded], titles=["β₀, π, the update rule, the seed, and discover"]),
        ])  # fmt: skip
        self._restart(wait_for_frame=True)
        if self.error:
            raise self.error

    @property
    def fiber(self) -> Fiber:
        """The fiber of the chosen preset."""
        return self._controls.experiment.fiber

    def _restart(self, wait_for_frame: bool = False) -> None:
        with self._lock:
            self._halt.set()
            self._halt = threading.Event()
            self._stop.disabled, self._note.value = False, ""
            frames = self._frames(
                self._halt, self._controls.experiment, *self._controls.arguments()
            )
        if wait_for_frame:
            next(frames, None)
        self._thread = threading.Thread(target=list, args=[frames], daemon=True)
        self._thread.start()

    def _frames(
        self, halt: threading.Event, preset: Experiment, method: str, arguments: dict[str, Any]
    ) -> Iterator[None]:
        """Search and show, yielding after each frame, until the end or until `halt` is set."""
        authors = self.controls["protocol"].value == "authors" and method == "sample"
        options = {"size": preset.size, "counts": "authors" if authors else "pseudocode"}
        try:
            starts = preset.starts if method == "sample" else [None]
            shared: Any = {"rng": checks.generator(arguments["rng"])} if preset.split else {}
            searches = [
                (Sampler if method == "sample" else Discovery)(
                    preset.fiber, **arguments | shared | ({} if start is None else {"start": start})
                )
                for start in starts
            ]
            call, patience, over = advice.call(method, arguments, starts), FIRST_FRAME, False
            while not over and halt is self._halt:
                until = time.perf_counter() + patience * len(searches)
                for search in searches:
                    while not (search.stopped or halt.is_set() or time.perf_counter() > until):
                        search.work()
                over = halt.is_set() or all(search.stopped for search in searches)
                reason = "interrupted" if over else "paused"
                begun = [search for search in searches if search.seconds] or searches[:1]
                run = reduce(operator.or_, (s.snapshot(s.stopped or reason) for s in begun))
                share = sum(search.share_done for search in searches) / len(searches)
                cut = any(search.stopped in (None, "memory limit") for search in searches)
                self._show(halt, run, call, options, share if not over else None, cut)
                patience = LATER_FRAMES
                yield
        except Exception as error:  # in a thread, nobody would see it
            with self._lock:
                if halt is self._halt:
                    self.error, self._status.value = error, alert(error)
                    self.image.layout.visibility = "hidden"  # it shows other settings
                    self._stop.disabled, self._bar.layout.visibility = True, "hidden"

    def _show(
        self, halt: threading.Event, run: Run, call: str, options: dict[str, Any],
        share: float | None, cut: bool,
    ) -> None:  # fmt: skip
        """Show a frame unless it is stale. `share` is how much is done, or None at the end."""
        with canvas.LOCK:
            if halt is not self._halt:
                return
            frame = canvas.png(plot(run, against=self.pinned, **options))
        line = advice.hint(run, options["size"]) if share is None else "Running…"
        if share is None and cut:
            line = "Stopped early; what was found is kept. The call below runs to the end."
        pinned = f"<br>pinned: {advice.counts(self.pinned)}" if self.pinned else ""
        with self._lock:
            if halt is self._halt:
                self.run, self.call, self.error, self._options = run, call, None, options
                self.image.value, self.image.layout.visibility = frame, "visible"
                self._status.value = _STATUS.format(advice.counts(run), pinned, line)
                self._code.value = _CODE.format(escape(call))
                self._bar.value, self._stop.disabled = share or 0, share is None
                self._bar.layout.visibility = "hidden" if share is None else "visible"

    def stop(self) -> None:
        """Stop the run under way, and keep what it found."""
        self._halt.set()

    def wait(self, timeout: float | None = None) -> Run | None:
        """Wait until the panels show the end of the present run, and return that run."""
        if self._thread:
            self._thread.join(timeout)
        return self.run

    def _toggle_pin(self) -> None:
        self.pinned = None if self.pinned else self.run
        self._pin.description = "Unpin" if self.pinned else "Pin"
        if self.run and self._stop.disabled and not self.error:
            cut = self.run.stopped in ("interrupted", "memory limit")
            self._show(self._halt, self.run, self.call, self._options, None, cut)

    @property
    def figure(self) -> Figure:
        """The panels as a new matplotlib Figure."""
        with self._lock:
            return plot(self.run or [], against=self.pinned, **self._options)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the panels in the format of the path's suffix, such as .png, .pdf or .svg."""
        figure = self.figure
        with canvas.LOCK, replacing(path) as file:
            figure.savefig(file, format=Path(path).suffix[1:] or "png", dpi=200)

    def _save_clicked(self) -> None:
        try:
            self.save(path := unused("rumba-panels.png"))
            self._note.value = f"Saved {escape(path)}"
        except OSError as error:
            self._note.value = alert(error)

    def __repr__(self) -> str:
        return "<Explorer: run this cell in JupyterLab for the live controls>"

    def close(self) -> None:
        """Stop any run, and remove the widget."""
        self._halt.set()
        super().close()


def explore(
    fiber: Fiber | Experiment,
    *,
    presets: Iterable[Experiment | str] = (),
    protocol: str | None = None,
    size: int | None = None,
    method: str = "sample",
    **settings: Any,
) -> Explorer:
    """Controls for J, I, T and α₀ above the four panels, which redraw when one is moved.

    Parameters
    ----------
    fiber
        A fiber, or one of the paper's experiments.
    presets
        Further experiments, or their names, to choose from. For a plain fiber, the paper's
        values of J, I and T are offered.
    protocol
        "pseudocode", the default for a fiber, or "authors", the default for an experiment.
    size
        The number of points in the fiber, if it is known.
    method
        "sample" or "discover".
    settings
        Starting values: any arguments of `sample` or `discover`. The seed is 0 by default.
    """
    names = list(presets)
    for name in names:
        if not isinstance(name, Experiment):
            checks.choice(name, "presets", EXPERIMENTS)
    offered = [name if isinstance(name, Experiment) else EXPERIMENTS[name] for name in names]
    if isinstance(fiber, Experiment):
        offered = [fiber, *(preset for preset in offered if preset.name != fiber.name)]
        protocol, plain = protocol or "authors", fiber.fiber
    else:
        as_fiber(plain := fiber)
        sizes = [
            (e.samples, e.iterations, e.steps) for e in map(EXPERIMENTS.__getitem__, _PAPERS_SIZES)
        ]
        own = [settings.get(name) for name in ("samples", "iterations", "steps")]
        first = [
            mine if isinstance(mine, int) else usual
            for mine, usual in zip(own, sizes[0], strict=True)
        ]
        sizes = list(dict.fromkeys([(first[0], first[1], first[2]), *sizes]))
        offered[:0] = [
            Experiment("J = {}, I = {}, T = {}".format(*s), lambda: plain, *s, size=size)
            for s in sizes
        ]
    checks.choice(protocol := protocol or "pseudocode", "protocol", PROTOCOLS)
    checks.choice(method, "method", ("sample", "discover"))
    Sampler(plain, **{k: v for k, v in settings.items() if k not in ("max_points", "max_seconds")})
    if isinstance(settings.get("rng"), np.random.Generator):  # a seed can be shown and reused
        settings["rng"] = int(settings["rng"].integers(2**31))
    return Explorer(offered, settings | {"protocol": protocol, "method": method})
