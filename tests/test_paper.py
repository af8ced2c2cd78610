"""The published counts, and the command that reproduces the figures."""

import pandas as pd
import pytest
from PIL import Image

import rumba
from rumba import cli, paper, reproduce


@pytest.mark.slow
@pytest.mark.parametrize("name", paper.EXPERIMENTS)
def test_the_published_count_is_typical_of_the_authors_protocol(name):
    experiment = paper.EXPERIMENTS[name]
    seeds = 15 if name == "hair-eye-long" else 200
    points = rumba.sweep(experiment, repeats=seeds, rng=0, protocol="authors")["points"]
    assert points.min() <= experiment.published_points <= points.max()
    if not name.startswith("segmented"):
        assert experiment.published_points == pytest.approx(points.median(), rel=0.2)


def test_the_printed_algorithm_finds_far_more_on_the_sparsest_table():
    row = reproduce.compare(["three-way-10-35"], seeds=20).iloc[0]
    assert 12 < row["pseudocode median"] / row["published"] < 20


def test_a_split_run_starts_in_both_halves():
    left, right = paper.EXPERIMENTS["segmented-split"].parts(rng=0)
    assert left[0][-2:].tolist() == [1, 0] and right[0][-2:].tolist() == [0, 1]


@pytest.mark.slow
def test_reproduce_writes_seven_figures_and_twelve_rows(tmp_path, monkeypatch):
    """Counting takes a minute, and has tests of its own. So here the counts are given."""
    size = rumba.FiberSize(50.0, 0.03, None, "anneal")
    monkeypatch.setattr(reproduce, "count", lambda *_, **__: size)
    monkeypatch.setattr(reproduce, "lower_limit", lambda *_, **__: 700.5)
    assert cli.main(["reproduce", "--out", str(tmp_path), "--seeds", "3"]) == 0
    assert sorted(path.stem for path in tmp_path.glob("*.png")) == sorted(reproduce.FIGURES)
    assert len(reproduce.FIGURES) == 7 and Image.open(tmp_path / "hair-eye.png").height > 1000
    table = pd.read_csv(tmp_path / "table.csv")
    assert len(table) == 12 and table.notna().all().all()
    shares = table["authors median"] / 10 ** table["log10 size"].clip(upper=300)
    known = table["size is"] != "lower limit"
    assert (10 ** table["log10 share"][known] / shares[known]).between(0.999, 1.001).sum() == 9
    page = (tmp_path / "table.md").read_text(encoding="utf-8")
    for text in ("1,262,912", "| 2,048 |", "about 1.0 × 10⁵⁰", "over 10⁷⁰⁰ | under"):
        assert text in page
