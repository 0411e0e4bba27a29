"""A reader can change the constants that a chapter marks, and its tests leave the sliders alone."""

import json
import re

import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tools import notebooks

NUMBER = r"\([^)]*\)|-?\d+(?:\.\d+)?"
MARKED = re.compile(rf"^([A-Z_]+) = .*  # try ({NUMBER}) to ({NUMBER}).*$", re.MULTILINE)
ONE_HOUR = ["01_lightfield", "11_visibility", "12_energy", "13_solver", "18_reprojection"]


@pytest.mark.parametrize("name", ONE_HOUR)
def test_a_chapter_runs_at_both_ends_of_its_marked_constants(name, execute):
    (path,) = notebooks.find([name])
    cells = [cell for cell in notebooks.read(path).cells if cell.cell_type == "code"]
    marks = sum(cell.source.count("# try") for cell in cells)
    assert marks == sum(len(MARKED.findall(cell.source)) for cell in cells) > 0

    lowest = [MARKED.sub(r"\1 = \2", cell.source) for cell in cells]
    again = [cell for cell in cells if "export" not in notebooks.directives(cell)]  # no compiling
    highest = [MARKED.sub(r"\1 = \3", cell.source) for cell in again]
    sources = lowest + highest
    if name == "01_lightfield":  # and with a wall and a disc that both stand still
        sources += [re.sub(r"(?m)^(WALL|DISC) = .*", r"\1 = 0", cell.source) for cell in again]
    execute(new_notebook(cells=[new_code_cell(source) for source in sources]))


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


def test_a_folded_cell_says_what_it_is():
    answer = '#| code-fold: true\n#| code-summary: "Answer"\nb = 1\na = 2'
    cells = [new_code_cell(source) for source in (answer, "#| hide\nassert True")]
    answer, test = json.loads(notebooks.tidied(new_notebook(cells=cells)))["cells"]
    assert (
        "".join(answer["source"]) == '#| code-summary: "Answer"\n#| code-fold: true\nb = 1\na = 2'
    )
    assert test["metadata"] == {"jupyter": {"source_hidden": True}}


def test_no_answer_shows_its_result():
    for path in notebooks.find():
        for cell in notebooks.read(path).cells:
            is_answer = notebooks.directives(cell).get("code-summary") == '"Answer"'
            assert not (is_answer and cell.outputs), path.name


@pytest.mark.parametrize(
    ("site", "lab"),
    [
        ("#the-weights", "#The-weights"),
        (
            "19_inpainting.ipynb#the-papers-first-limit",
            "19_inpainting.ipynb#The-paper's-first-limit",
        ),
        ("../reference/api.ipynb#Pinholes", "../reference/api.ipynb#Pinholes"),
        ("https://example.org/a.ipynb#the-weights", "https://example.org/a.ipynb#the-weights"),
    ],
)
def test_a_link_to_a_section_is_spelled_for_jupyterlab_and_for_the_site(site, lab):
    (page,) = notebooks.find(["12_energy"])
    for link in (site, lab):
        assert notebooks.respelled(f"[a]({link})", page) == f"[a]({lab})"
        assert notebooks.respelled(f"[a]({link})", page, for_site=True) == f"[a]({site})"


def test_links_to_sections_are_stored_as_jupyterlab_spells_them():
    for path in notebooks.find():
        for text in (c.source for c in notebooks.read(path).cells if c.cell_type == "markdown"):
            assert notebooks.respelled(text, path) == text, "run `make export`"
