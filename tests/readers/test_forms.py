"""Random tables, written in each form and saved in several ways, come back the same."""

import itertools
import warnings

import forms
import pandas as pd
import pytest
from forms import across

import rumba

AXES = (1, 2, 3, 4)


def with_shares(table):
    return across(table, 1).map(lambda n: f"{n} ({100 * n / max(table.sum(), 1):.1f}%)")


def pivot(table):
    """As Excel has it: totals, and a blank for 0."""
    frame = across(table, 1)
    frame["Grand Total"] = frame.sum(axis=1)
    frame.loc["Grand Total"] = frame.sum()
    return frame.astype(str).replace("0", "")


def without_spaces(table, layers=0):
    """A frame with its labels in columns. Flush right, only quotes can hold two words together."""
    frame = (across(table, layers) if layers else table).reset_index().rename_axis(columns=None)

    def quoted(cell):
        return f'"{cell}"' if " " in str(cell) else cell

    return frame.map(quoted).rename(columns=quoted)


def observations(table):
    return table.index.repeat(table % 7 + 2).to_frame(index=False)


FRAMES = {  # name: the numbers of axes that it can hold, and the frame
    "long": (AXES, lambda table: table.to_frame()),
    "one header": ((2, 3, 4), lambda table: across(table, 1)),
    "two headers": ((3, 4), lambda table: across(table, 2)),
    "three headers": ((4,), lambda table: across(table, 3)),
    "shares": ((2,), with_shares),
    "pivot": ((2,), pivot),
}
PRINTED = {
    "Series": (AXES, repr),
    "long frame": (AXES, lambda table: table.reset_index().to_string()),
    "one header": ((2, 3, 4), lambda table: across(table, 1).to_string()),
    "two headers": ((3, 4), lambda table: across(table, 2).to_string()),
    "three headers": ((4,), lambda table: across(table, 3).to_string()),
    "flush right": (AXES, lambda table: without_spaces(table).to_string(index=False)),
    "flush right, across": ((2, 3), lambda table: without_spaces(table, 1).to_string(index=False)),
    "Markdown": ((2,), lambda table: across(table, 1).to_markdown()),
    "long Markdown": (AXES, lambda table: table.reset_index().to_markdown(index=False)),
}
SAVED = [("utf-8", "\n", ","), ("utf-8-sig", "\r\n", ";"), ("utf-16", "\r\n", "\t"),
         ("cp1252", "\r", ",")]  # fmt: skip


def cases(kinds):
    return [(form, axes) for form, (allowed, _) in kinds.items() for axes in allowed]


def tables(axes, seeds=3):
    for levels, seed in itertools.product(forms.LEVELS, range(seeds)):
        yield levels, forms.random_table(axes, levels, seed)


def check(path, table, levels):
    """Only labels that are numbers may leave a doubt, and then the reader must say so."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        try:
            found = rumba.read_table(path)
        except ValueError as error:
            assert levels == "numbers" and "ambiguous" in str(error), path.read_bytes()
            return
    was_warned = levels == "numbers" and any("row_labels=" in str(n.message) for n in notes)
    assert forms.is_same(found, table) or was_warned, (path.read_bytes(), found)


@pytest.mark.parametrize("form, axes", cases(FRAMES))
@pytest.mark.slow
def test_delimited_text(tmp_path, form, axes):
    for (levels, table), (encoding, end, sep) in itertools.product(tables(axes), SAVED):
        frame = FRAMES[form][1](table)
        frame.to_csv(tmp_path / "t", sep=sep, encoding=encoding, lineterminator=end)
        check(tmp_path / "t", table, levels)


@pytest.mark.parametrize("form, axes", cases(FRAMES))
def test_workbooks(tmp_path, form, axes):
    for levels, table in tables(axes, seeds=1):
        FRAMES[form][1](table).to_excel(tmp_path / "t.xlsx", engine="openpyxl")
        check(tmp_path / "t.xlsx", table, levels)


@pytest.mark.parametrize("form, axes", cases(PRINTED))
@pytest.mark.slow
def test_printed_text(tmp_path, form, axes):
    for (levels, table), (encoding, end, _) in itertools.product(tables(axes), SAVED):
        with pd.option_context("display.max_rows", None):
            text = PRINTED[form][1](table)
        (tmp_path / "t").write_text(text, encoding, newline=end)
        check(tmp_path / "t", table, levels)


@pytest.mark.parametrize("axes", AXES)
def test_observations_in_files_and_in_frames(tmp_path, axes):
    for levels, table in tables(axes, seeds=2):
        people, counts = observations(table), table % 7 + 2
        people.to_csv(tmp_path / "t", index=False)
        found = rumba.read_table(tmp_path / "t", layout="observations")
        assert forms.is_same(found, counts)
        if levels != "numbers":
            check(tmp_path / "t", counts, levels)
        for frame in (people, counts.reset_index()):
            assert rumba.Fiber.from_table(frame).x0.tolist() == counts.tolist()


@pytest.mark.parametrize(
    "option, value", [("display.max_rows", 4), ("display.max_columns", 2), ("display.width", 30)]
)
@pytest.mark.parametrize("layers", [0, 1, 2])
def test_a_print_that_pandas_cut_or_wrapped_is_never_misread(read, option, value, layers):
    table = forms.random_table(4, "words", 0)
    with pd.option_context("display.max_columns", 99, "display.max_rows", 99, option, value):
        text = repr(across(table, layers) if layers else table)
    try:
        found = read(text)
    except ValueError:
        assert "..." in text or ".." in text or "\\" in text
    else:
        assert forms.is_same(found, table), text
