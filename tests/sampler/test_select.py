"""The choice of the next centre."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rumba
from rumba import datasets, paper, plain
from rumba.sampler import centres

FIBER = datasets.fiber("hair-eye")
DATA = Path(__file__).parents[1] / "data"


def by_lot(run, rng):
    return rng.integers(len(run))


def test_farthest_is_farthest_from_the_nearest_earlier_centre():
    sampler, earlier = rumba.Sampler(FIBER, samples=10, select="farthest", rng=1), [FIBER.x0]
    points = sampler.step().points
    for _ in range(6):
        later = sampler.step().points
        gap = [min(abs(x - centre).sum() for centre in earlier) for x in (*points, sampler.centre)]
        assert gap[-1] == max(gap[:-1]) > 0
        points, earlier = later, [*earlier, sampler.centre]


def test_farthest_decodes_a_bounded_number_of_points(monkeypatch):
    monkeypatch.setattr(centres, "MAX_CANDIDATES", 50)
    asked, decode = [], rumba.Run.__getitem__
    monkeypatch.setattr(
        rumba.Run, "__getitem__", lambda run, i: asked.append(len(i)) or decode(run, i)
    )
    assert len(rumba.sample(FIBER, select="farthest", rng=0)) > 1000 and max(asked) == 50


@pytest.mark.parametrize("sample", [rumba.sample, plain.sample])
def test_a_function_sees_the_run_so_far_and_sets_the_centre(sample):
    seen = []

    def stay(run, rng):
        seen.append((len(run.steps), len(run) == len(run.points) == run.steps["total"].iloc[-1]))
        return 0

    result = sample(FIBER, samples=20, steps=30, learn_from=None, select=stay, rng=0)
    points = result.points if sample is rumba.sample else result[0]
    assert seen == [(step, True) for step in range(1, 30)]
    assert abs(points - FIBER.x0)[:, 5:8].max() <= 4  # each of these cells has one move


@pytest.mark.parametrize("select", ["farthest", by_lot])
@pytest.mark.parametrize("proposals", [1, 499, 500, 501, 1000])
def test_a_run_is_the_same_however_it_is_cut_and_saved(select, proposals, tmp_path):
    whole = rumba.sample(FIBER, select=select, rng=3)
    part = rumba.Sampler(FIBER, select=select, rng=3).advance(proposals=proposals)
    assert np.array_equal(part.resume().points, whole.points)
    part.save(tmp_path / "run")
    loaded, again = rumba.load(tmp_path / "run"), {}
    if callable(select):
        with pytest.raises(ValueError, match=r"function by_lot.*resume\(select="):
            loaded.resume()
        again = {"select": select}
    assert np.array_equal(loaded.resume(**again).points, whole.points)


def test_a_file_of_version_2_still_opens_and_resumes():
    run = rumba.load(DATA / "version-2-farthest.rumba")
    assert np.array_equal(run.points, pd.read_csv(DATA / "version-2-farthest.csv"))
    assert run.settings["select"] == "farthest" and len(run.resume()) > len(run)


@pytest.mark.parametrize("select", ["nearest", 3, lambda run, rng: run[0], lambda run, rng: 10**9])
def test_a_bad_rule_is_named(select):
    with pytest.raises(ValueError, match="select must"):
        rumba.sample(FIBER, select=select)


@pytest.mark.slow
def test_farthest_finds_the_second_half_more_often():
    grid, experiment = {"select": [None, "farthest"]}, paper.EXPERIMENTS["segmented-single"]
    table = rumba.sweep(experiment, grid, repeats=20, rng=0, protocol="pseudocode")
    usual, farthest = (table["points"] > 0.95 * 2048).to_numpy().reshape(2, -1).sum(axis=1)
    assert usual <= 5 and farthest >= 13  # at rates of 0.05 and 0.9, each fails once in 2,000
