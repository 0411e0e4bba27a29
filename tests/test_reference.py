"""The reference pages leave out no public name, parameter, attribute or option."""

import inspect
import runpy

import numpy as np
import pytest
from nbdev.showdoc import show_doc

import lfdepth
from lfdepth.core.parameters import ABOUT
from tools import api, notebooks

CELLS = notebooks.read(api.PAGE).cells
SET_UP = next(cell for cell in CELLS if cell.cell_type == "code")
NAMES = {"lfdepth": lfdepth, "show_doc": show_doc, "notes": api.notes}


@pytest.fixture(scope="module")
def entries():
    """For each name what `show_doc` makes of it, the text that follows, and the example."""
    starts = [k for k, cell in enumerate(CELLS) if cell.source.startswith("show_doc(")]
    found = {k: eval(CELLS[k].source, NAMES) for k in starts}
    return {one.name: (one, CELLS[k + 1].source, CELLS[k + 2].source) for k, one in found.items()}


@pytest.mark.parametrize("name", api.public())
def test_a_public_name_is_documented(entries, name):
    entry, text, example = entries[name]
    assert entry.gaps == []
    assert ".ipynb" in text, "link to its chapter"
    assert name in example
    assert inspect.isclass(entry.symbol) or ("**Returns**" in text and "**Raises**" in text)


def test_a_gap_is_noticed():
    entry = show_doc(lfdepth.metrics.bad_pixels, api.notes(estimate="a", truth="b", gone="c"))
    assert entry.gaps == [
        "bad_pixels has no parameter gone",
        "bad_pixels: the parameter threshold is not described",
    ]


def test_signatures_and_comments_come_from_the_source():
    text = show_doc(lfdepth.load_result).text
    assert "lfdepth.load_result(path, *, mapped=False, verify=False)" in text
    assert "**mapped** `bool`<br>Leave the maps on disk" in text


def test_every_attribute_is_documented(entries):
    maps = np.zeros((3, 3, 32, 32), np.float32)
    for value in lfdepth.LightField(maps), lfdepth.Result(maps, maps):
        entry, text, _ = entries[type(value).__name__]
        text += entry.text
        names = [name for name in vars(value) if name[0] != "_"]
        assert [name for name in names if f"`{name}`" not in text and f"*{name}*" not in text] == []


def test_each_example_runs_alone_after_the_set_up(tmp_path, capsys):
    shared = {}
    exec(SET_UP.source, shared)
    shared["scratch"].cleanup()
    for cell in CELLS[CELLS.index(SET_UP) + 1 :]:
        if api.is_example(cell):
            (tmp_path / cell.id).mkdir()
            exec(cell.source, shared | {"folder": tmp_path / cell.id})
            assert len(capsys.readouterr().out) < 1000, cell.source
    assert "show" not in shared, "pictures belong in a cell with `#| echo: false`"


def test_every_option_of_every_command_is_explained(capsys):
    commands = runpy.run_path(notebooks.NBS / "reference" / "options.qmd.py")["commands"]
    page = capsys.readouterr().out
    for name, parser in commands().items():
        assert f"## lfdepth {name}\n" in page
        for action in parser._actions:
            assert action.help, f"lfdepth {name} does not explain {action.dest}"
            assert action.dest == "help" or all(flag in page for flag in action.option_strings)


def test_every_parameter_of_the_methods_is_listed(capsys):
    runpy.run_path(notebooks.NBS / "reference" / "parameters.qmd.py")
    page = capsys.readouterr().out
    for name, about in ABOUT.items():
        assert f"- `{name}" in page and about.meaning[1:] in page
