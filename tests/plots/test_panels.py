"""The four panels."""

import numpy
import pytest
from matplotlib.figure import Figure

import rumba
from rumba import datasets

FIBER = datasets.fiber("hair-eye")


@pytest.mark.parametrize(
    "counts, columns", [("pseudocode", ["hits", "new"]), ("authors", ["distinct", "new_in_step"])]
)
def test_the_panels_show_the_runs_counts(counts, columns):
    run = rumba.sample(datasets.fiber("salaries"), iterations=4, steps=3, rng=0)
    axes = Figure().subplots(1, 4)
    assert run.plot(axes, size=65, counts=counts) is axes[0].figure
    for ax, column in zip(axes, columns, strict=False):
        drawn = numpy.concatenate(ax.collections[0].get_segments())
        assert numpy.array_equal(drawn, run.iterations[["iteration", column]])
    assert list(axes[2].lines[0].get_ydata()) == run.steps["total"].tolist()
    assert list(axes[3].lines[0].get_ydata()) == run.steps["new"].tolist()
    assert list(axes[2].lines[1].get_ydata()) == [65, 65]


def test_rows_share_their_ranges_and_titles_are_plain_text():
    runs = {"$\\nosuch{$": rumba.sample(FIBER, rng=0), "b": rumba.sample(FIBER, samples=9, rng=0)}
    figure = rumba.plot(runs)
    assert [ax.get_ylim() for ax in figure.axes[:4]] == [ax.get_ylim() for ax in figure.axes[4:8]]
    assert figure._repr_png_().startswith(b"\x89PNG")
