"""The reference pages leave out no public name, parameter, attribute or option."""

import numpy as np
import pytest

import lfdepth
from lfdepth.core.parameters import ABOUT
from tools import api, notebooks, options


def entry(notebook, name):
    (cell,) = (cell for cell in notebook.cells if cell.source.split()[:2] == ["###", name])
    return cell


def test_every_public_name_and_parameter_is_documented():
    assert api.merge(notebooks.read(api.NOTEBOOK)) == [], f"describe them in {api.NOTEBOOK}"


@pytest.mark.parametrize(
    ("old", "new", "gap"),
    [
        ("- `threshold`:", "", "bad_pixels: the parameter threshold is not described"),
        ("- `threshold`:", "- `gone`: x\n- `threshold`:", "bad_pixels has no parameter gone"),
        ("**Returns**", "", "bad_pixels lacks what it returns"),
        ("### bad_pixels", "", "bad_pixels has no entry"),
    ],
)
def test_a_gap_is_noticed(old, new, gap):
    notebook = notebooks.read(api.NOTEBOOK)
    cell = entry(notebook, "bad_pixels")
    cell.source = cell.source.replace(old, new)
    assert api.merge(notebook) == [gap]


def test_signatures_and_comments_come_from_the_source():
    notebook = notebooks.read(api.NOTEBOOK)
    api.merge(notebook)
    text = entry(notebook, "load_result").source
    assert "lfdepth.load_result(path, *, mapped=False, verify=False)" in text
    assert "**mapped** `bool`<br>Leave the maps on disk" in text


def test_every_attribute_is_documented():
    notebook, maps = notebooks.read(api.NOTEBOOK), np.zeros((3, 3, 32, 32), np.float32)
    api.merge(notebook)
    for value in lfdepth.LightField(maps), lfdepth.Result(maps, maps):
        text = entry(notebook, type(value).__name__).source
        names = [name for name in vars(value) if name[0] != "_"]
        assert [name for name in names if f"`{name}`" not in text and f"*{name}*" not in text] == []


def test_every_option_of_every_command_is_explained():
    page = options.commands_page()
    for name, parser in options.commands().items():
        assert f"## lfdepth {name}\n" in page
        for action in parser._actions:
            assert action.help, f"lfdepth {name} does not explain {action.dest}"
            assert action.dest == "help" or all(flag in page for flag in action.option_strings)


def test_every_parameter_of_the_methods_is_listed():
    page = options.parameters_page()
    for name, about in ABOUT.items():
        assert f"- `{name}" in page and about.meaning[1:] in page
