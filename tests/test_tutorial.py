"""A reader can change the constants that a chapter marks, and its tests leave the sliders alone."""

import re

import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tools import notebooks

NUMBER = r"\([^)]*\)|-?\d+(?:\.\d+)?"
MARKED = re.compile(rf"^([A-Z_]+) = .*  # try ({NUMBER}) to ({NUMBER}).*$", re.MULTILINE)
ONE_HOUR = ["01_lightfield", "11_visibility", "12_energy", "13_solver", "18_reprojection"]


@pytest.mark.parametrize("name", ONE_HOUR)
def test_a_chapter_runs_at_both_ends_of_its_marked_constants(name):
    (path,) = notebooks.find([name])
    cells = [cell for cell in notebooks.read(path).cells if cell.cell_type == "code"]
    marks = sum(cell.source.count("# try") for cell in cells)
    assert marks == sum(len(MARKED.findall(cell.source)) for cell in cells) > 0

    lowest = [MARKED.sub(r"\1 = \2", cell.source) for cell in cells]
    again = [cell for cell in cells if "export" not in notebooks.directives(cell)]  # no compiling
    highest = [MARKED.sub(r"\1 = \3", cell.source) for cell in again]
    notebooks.execute(new_notebook(cells=[new_code_cell(source) for source in lowest + highest]))


@pytest.mark.parametrize("path", notebooks.find(["1_start", "2_paper"]), ids=lambda path: path.stem)
def test_no_later_cell_moves_a_slider(path):
    made = set()
    for source in (notebooks.code(cell) for cell in notebooks.read(path).cells):
        assert not made & set(re.findall(r"(\w+)\.set\(", source)), "use `at`, which moves nothing"
        made |= set(re.findall(r"^(\w+) = (?:Explorer|\w+\.show)\(", source, re.MULTILINE))


def test_answers_are_folded_in_jupyterlab():
    answer = new_code_cell('#| code-fold: true\n#| code-summary: "Answer"\n42')
    assert "source_hidden" in notebooks.tidied(new_notebook(cells=[answer]))
    assert "source_hidden" not in notebooks.tidied(new_notebook(cells=[new_code_cell("42")]))
