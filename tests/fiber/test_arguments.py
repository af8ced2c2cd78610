"""Formulas, the order and pairing of levels, and cells given by label or by position."""

import numpy as np
import pandas as pd
import pytest

from rumba import Fiber
from rumba.fiber.formulas import parse_margins

NAMES = ("A", "B", "C")
TABLE = np.array([[10, 5, 1], [6, 20, 6], [1, 5, 12]])
LEVELS = ["low", "mid", "high"]
PEOPLE = pd.DataFrame(np.repeat(np.argwhere(TABLE), TABLE.ravel(), axis=0), columns=["a", "b"])
WORDS = PEOPLE.map(LEVELS.__getitem__)


@pytest.mark.parametrize(
    "formula, margins",
    [
        ("~ (A + B + C)^2", "AB AC BC"),
        (".^2", "AB AC BC"),
        ("~ A*B*C - A:B:C", "AB AC BC"),
        ("[AB][AC][BC]", "AB AC BC"),
        ("A:B + C", "AB C"),
        ("Freq ~ A*B + C", "AB C"),
        ("0*1 + 2", "AB C"),
        ("[A, B] [C]", "AB C"),
        ("~ (A + B) * `C`", "AC BC"),
        ("Freq ~ .", "A B C"),
        ("~ 1 + A", "A"),
        ("~ 1", ""),
        ("1", "B"),
    ],
)
def test_formulas(formula, margins):
    found = ["".join(NAMES[axis] for axis in margin) for margin in parse_margins(formula, NAMES)]
    assert " ".join(sorted(found)) == margins


def test_names_with_signs_and_initials():
    names = ("age-group", "dose (mg)", "Sex")
    for margins in ("age-group * dose (mg) + Sex", "[AD][S]", ["age-group:dose (mg)", "Sex"]):
        assert parse_margins(margins, names) == [(0, 1), (2,)]
    assert parse_margins([[1, 2], [3]], (1, 2, 3)) == [(0, 1), (2,)]


@pytest.mark.parametrize("formula", ["A +", "(A + B", "A + B)", "A^x", "[AD]", "[12]", "C ~ A", ""])
def test_bad_formulas_are_refused(formula):
    with pytest.raises(ValueError, match="margins"):
        parse_margins(formula, NAMES)


def association(table, **options):
    fiber = Fiber.from_table(table, statistics="uniform association", **options)
    return fiber.u[-1]


def test_levels_are_scored_in_their_own_order(tmp_path):
    right = association(TABLE)
    ordered = WORDS.astype(pd.CategoricalDtype(LEVELS, ordered=True))
    dates = PEOPLE.map(lambda i: pd.Timestamp(2020, 1 + i, 1))
    for frame in (PEOPLE, (PEOPLE + 9).astype(str), ordered, dates):
        assert association(frame.value_counts()) == right
    laid_out = pd.DataFrame(TABLE, LEVELS, LEVELS)
    laid_out.to_csv(tmp_path / "table.csv")
    for table in (laid_out, laid_out.stack(), tmp_path / "table.csv"):
        assert association(table) == right


def test_first_appearance_is_shown_and_can_be_overruled(tmp_path):
    WORDS[::-1].to_csv(tmp_path / "people.csv", index=False)
    for table in (WORDS.value_counts(), WORDS[::-1], tmp_path / "people.csv"):
        with pytest.warns(UserWarning, match=r"first appear: \w+, \w+, \w+.*order="):
            association(table)
        for order in (LEVELS, {"a": LEVELS, "b": LEVELS}):
            assert association(table, order=order) == association(TABLE)
    assert Fiber.from_table(WORDS.value_counts(), order=LEVELS).axes["a"] == ("mid", "high", "low")
    with pytest.raises(ValueError, match="order must list the level 'high'"):
        association(WORDS, order=LEVELS[:2])


def test_quasi_symmetry_pairs_by_label():
    table = pd.DataFrame(TABLE, LEVELS, LEVELS)
    size = len(Fiber.from_table(TABLE, statistics="quasi-symmetry").enumerate())
    for same in (table.iloc[:, [1, 2, 0]], table.add_prefix("son ")):
        assert len(Fiber.from_table(same, statistics="quasi-symmetry").enumerate()) == size
    with pytest.warns(UserWarning, match="no partner"):
        Fiber.from_table(pd.DataFrame(TABLE, columns=[1, 2, 3]), statistics="quasi-symmetry")


def test_structural_zeros_are_read_one_way():
    table = pd.DataFrame([[0, 0, 1], [2, 0, 2], [4, 1, 0]], [1, 2, 3], [1, 2, 3])
    right = Fiber.from_table(table, structural_zeros=np.eye(3, dtype=bool)).A
    for zeros in ([(0, 0), (1, 1), (2, 2)], [(1, 1), (2, 2), (3, 3)]):
        assert np.array_equal(Fiber.from_table(table, structural_zeros=zeros).A, right)
    with pytest.raises(ValueError, match="all of them"):
        Fiber.from_table(table, structural_zeros=[(0, 0), (3, 3)])
    with pytest.warns(UserWarning, match="read as positions"):
        Fiber.from_table(table.rename(index=str, columns=str), structural_zeros=[(1, 1)])


def test_a_point_of_the_wrong_shape_is_not_in_the_fiber():
    fiber = Fiber.from_table([[8, 1, 4], [2, 9, 2]])
    assert fiber.x0.reshape(2, 3) in fiber and fiber.x0.reshape(3, 2) not in fiber


def test_the_solver_prints_nothing(capfd):
    Fiber(np.random.default_rng(0).integers(30000, 210000, 20), u=[894350], upper=1)
    assert capfd.readouterr().out == ""
