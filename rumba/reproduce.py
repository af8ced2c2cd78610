"""The paper's seven figures and its table of twelve runs. `docs/paper.md` explains them."""

import math
from collections.abc import Iterable

import pandas as pd
from matplotlib.figure import Figure

from ._base import checks
from ._base.clock import now
from ._base.compiling import says_if_compiling
from ._base.powers import scientific
from ._base.reading import user_path
from ._base.types import FilePath
from ._base.writing import replacing
from .inference import count, lower_limit
from .paper import EXPERIMENTS, Experiment
from .plots import canvas, plot
from .run import Run
from .sweeps import sweep

__all__ = ["FIGURES", "compare", "figure", "seed", "write"]

FIGURES = {
    "hair-eye": ["hair-eye-short", "hair-eye-more-iterations", "hair-eye-more-steps"],
    "hair-eye-long": ["hair-eye-long"],
    **{f"three-way-{S}": [f"three-way-5-{S}", f"three-way-10-{S}"] for S in (100, 65, 35)},
    "segmented-single": ["segmented-single"],
    "segmented-split": ["segmented-split"],
}
# The published run on the segmented fiber rests for some steps at one half, then finds the other.
PLATEAU, PLATEAU_STEPS, NEARLY_ALL = (1000, 1150), 5, 2000
SEEDS_TRIED = 1000
LONG_RUN, LONG_SHARE, LEAST_SEEDS = 10**6, 15 / 200, 3  # a run of more proposals gets fewer seeds
# Sizes get a fixed amount of work, so that the table does not depend on the machine's speed.
SIZE_ERROR, MAX_COUNTED_CELLS, NO_HURRY = 0.1, 200, 3600.0
LOWER_LIMIT = "lower limit"


def seed(name: str) -> int:
    """The seed of a figure: 0, except for the single run on the segmented fiber.

    Such a run finds the second half early, late or never. To show the published case, the figure
    takes the lowest seed that gives a plateau at the first half, and then nearly all the rest.
    """
    checks.choice(name, "name", FIGURES)
    if name != "segmented-single":
        return 0
    for candidate in range(SEEDS_TRIED):
        total = EXPERIMENTS[name].run("authors", candidate).steps["total"]
        if total.between(*PLATEAU).sum() >= PLATEAU_STEPS and total.max() > NEARLY_ALL:
            return candidate
    raise RuntimeError("no seed gives a plateau and then a jump")


def figure(name: str, protocol: str = "authors") -> Figure:
    """One of `FIGURES`, with the counts that the protocol's panels show."""
    rng = seed(name)
    rows: dict[str, Run] = {}
    for experiment in (EXPERIMENTS[row] for row in FIGURES[name]):
        titles = [f"J = {experiment.samples}, I = {experiment.iterations}, T = {experiment.steps}"]
        if experiment.split:
            titles = ["from x₀", "from x₁"]
        elif name.startswith("three-way"):
            Q, S = map(int, experiment.name.split("-")[2:])
            titles = [f"Q = {Q}, S = {S / 100:g}"]
        rows |= dict(zip(titles, experiment.parts(protocol, rng), strict=True))
    return plot(rows, size=experiment.size, counts=protocol)


def compare(experiments: Iterable[str | Experiment] = EXPERIMENTS, seeds: int = 50) -> pd.DataFrame:
    """The published counts beside our median and range under both protocols.

    A run of over a million proposals gets 15 seeds for every 200 of the others, and at least 3.
    """
    rows = {}
    for experiment in (EXPERIMENTS[e] if isinstance(e, str) else e for e in experiments):
        long = experiment.samples * experiment.iterations * experiment.steps > LONG_RUN
        repeats = checks.count(seeds, "seeds")
        if long:
            repeats = max(LEAST_SEEDS, int(repeats * LONG_SHARE))
        runs = sweep(
            experiment, {"protocol": ["authors", "pseudocode"]}, repeats, rng=0, progress=False
        )
        errors = runs["error"].dropna().tolist()
        if "interrupted" in errors:
            raise KeyboardInterrupt
        if errors:
            raise RuntimeError(errors[0])
        row = {"published": experiment.published_points, "seeds": repeats}
        for protocol, points in runs.groupby("protocol")["points"]:
            row[f"{protocol} median"] = round(points.median())
            row |= {f"{protocol} min": points.min(), f"{protocol} max": points.max()}
        rows[experiment.name] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("experiment")


def _size(experiment: Experiment) -> tuple[float, str]:
    """The log₁₀ of the fiber's size, and what kind of number that is."""
    if isinstance(experiment.size, int):
        return math.log10(experiment.size), "exact"
    if len(experiment.fiber.x0) <= MAX_COUNTED_CELLS:
        size = count(experiment.fiber, "anneal", SIZE_ERROR, NO_HURRY, rng=0, progress=False)
        if not size.warning:
            return round(size.log10, 2), f"estimate ± {size.standard_error:.2f}"
    return math.floor(lower_limit(experiment.fiber, rng=0)), LOWER_LIMIT


def _with_sizes(table: pd.DataFrame) -> pd.DataFrame:
    """Add each fiber's size, and the share of it in the median run of the authors' protocol."""
    log10, kinds = zip(*(_size(EXPERIMENTS[name]) for name in table.index), strict=True)
    share = table["authors median"].map(math.log10) - list(log10)
    return table.assign(**{"log10 size": log10, "size is": kinds, "log10 share": share}).round(4)


def _size_cells(name: str, row: pd.Series) -> list[str]:
    """The size and the share found, as text."""
    size, share = scientific(row["log10 size"]), scientific(row["log10 share"])
    if row["size is"] == LOWER_LIMIT:
        return [f"over {size}".replace("1.0 × ", ""), f"under {share}"]
    if row["log10 share"] > -2:
        share = f"{10 ** row['log10 share']:.1%}"
    exact = EXPERIMENTS[name].size
    return [f"{exact:,}" if exact else f"about {size}", share]


def _seconds(experiment: Experiment) -> float:
    """The median time of three runs."""
    times = []
    for rng in range(3):
        began = now()
        experiment.run("authors", rng, progress=False)
        times.append(now() - began)
    return sorted(times)[1]


def _page(table: pd.DataFrame, seeds: dict[str, int]) -> str:
    lines = [
        "# The paper, reproduced\n",
        "`rumba reproduce` writes this folder. The published counts and times are those of",
        "Bakenhus and Petrović (arXiv 2307.02428). Ours are the median (and range) of points",
        "found over seeds, under each protocol. The command also prints the time of each run.\n",
        "| experiment | published points | published seconds | seeds | authors' protocol "
        "| printed pseudocode | size of the fiber | share found |",
        "|---|" + "--:|" * 7,
    ]
    for name, row in table.iterrows():
        cells = [
            str(name),
            f"{row['published']:,.0f}",
            f"{row['published seconds']:,}",
            f"{row['seeds']:.0f}",
        ]
        for protocol in ("authors", "pseudocode"):
            counts = (row[f"{protocol} {part}"] for part in ("median", "min", "max"))
            cells.append("{:,.0f} ({:,.0f}–{:,.0f})".format(*counts))
        lines.append("| " + " | ".join(cells + _size_cells(str(name), row)) + " |")
    lines += [
        '\nThe share is that of the median run under the authors\' protocol. A size with "about"',
        'comes from `rumba.count`, and `table.csv` has its standard error. One with "over" is a',
        "lower limit at 99% confidence, since an estimate would take far longer.",
        "\n## Figures\n",
        "All use the authors' protocol and the counts that their panels show. The seed is 0,",
        "except for the single run on the segmented fiber. That seed is chosen to show the",
        "published shape, which many runs lack: it is the lowest at which the count stays between",
        "1,000 and 1,150 for five steps, and then passes 2,000.",
    ]
    for name, number in seeds.items():
        lines.append(f"\n**{name}**, seed {number}\n\n![{name}]({name}.png)")
    return "\n".join(lines) + "\n"


@says_if_compiling
def write(folder: FilePath = "figures", seeds: int = 50) -> pd.DataFrame:
    """Write the figures as PNG files, and the table as `table.csv` and `table.md`.

    The table that is returned also has our `seconds`. They differ from one call to the next, so
    the files leave them out.
    """
    folder, seeds = user_path(folder), checks.count(seeds, "seeds")
    folder.mkdir(parents=True, exist_ok=True)
    for name in FIGURES:
        drawing = figure(name)
        drawing.set_dpi(200)
        with replacing(folder / f"{name}.png") as file:
            file.write(canvas.png(drawing, small=True))
    table = _with_sizes(compare(seeds=seeds))
    table.insert(1, "published seconds", [e.published_seconds for e in EXPERIMENTS.values()])
    page = _page(table, {name: seed(name) for name in FIGURES})
    for name, text in (("table.csv", table.to_csv(lineterminator="\n")), ("table.md", page)):
        with replacing(folder / name) as file:
            file.write(text.encode())
    table["seconds"] = [round(_seconds(experiment), 5) for experiment in EXPERIMENTS.values()]
    return table
