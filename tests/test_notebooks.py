"""Every notebook runs from the top in a fresh kernel, and every slider in it changes a picture."""

import os
import re
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest
from nbclient.exceptions import CellExecutionError
from nbdev.config import nbpath2html
from nbformat.v4 import new_code_cell, new_notebook

from tools import notebooks

NOTEBOOKS = notebooks.find()
DRIVER = Path(__file__).with_name("drive_widgets.py")
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def outputs(cell):
    return [output.get("data", {}) for output in cell.get("outputs", [])]


def has_picture(cell):
    return any(
        kind.startswith("image/") or (kind == "text/html" and "<img" in value)
        for data in outputs(cell)
        for kind, value in data.items()
    )


def run_and_drive(notebook, execute, for_site=False):
    """Run a notebook, then move its sliders. Returns how many widgets it has."""
    driver = f"__import__('runpy').run_path({str(DRIVER)!r})['drive_widgets']()"
    notebook.cells.append(new_code_cell(driver))
    execute(notebook, for_site=for_site)
    return int(outputs(notebook.cells.pop())[-1]["text/plain"])


@every_notebook
def test_runs_and_its_sliders_work(path, execute):
    if path.stem in ("index", "api"):  # their examples must work after nothing but their imports
        execute = notebooks.execute
    stored, fresh = notebooks.read(path), notebooks.read(path)
    for_site = "LFDEPTH_KEEP_RUNS" in os.environ and notebooks.has_live_outputs(path)
    driven = run_and_drive(fresh, execute, for_site)
    texts = [data.get("text/plain", "") for cell in fresh.cells for data in outputs(cell)]
    assert driven >= sum(text.startswith("Sliders for") for text in texts)
    for old, new in zip(stored.cells, fresh.cells, strict=True):
        assert has_picture(old) or not has_picture(new), f"run `make pictures NB={path.stem}`"
    if for_site:
        notebooks.keep_run(fresh, path)


@pytest.mark.parametrize(
    ("image", "message"), [("[[0.5]]", "changes none of"), ("[[1 / n]]", "ZeroDivisionError")]
)
def test_a_dead_or_broken_slider_is_caught(image, message, execute):
    source = (
        f"from lfdepth.viz.widgets import Explorer\nExplorer(lambda n: {{'a': {image}}}, n=[1, 0])"
    )
    with pytest.raises(CellExecutionError, match=message):
        run_and_drive(new_notebook(cells=[new_code_cell(source)]), execute)


@every_notebook
def test_reads_on_a_git_host(path):
    assert path.stat().st_size < 700_000
    assert path.read_text(encoding="utf-8") == notebooks.tidied(notebooks.read(path)), (
        "run `make export`"
    )


def test_no_notebook_is_skipped_and_no_folder_is_crowded():
    stored = {path for path in notebooks.NBS.rglob("*.ipynb") if "checkpoint" not in path.name}
    assert stored == set(NOTEBOOKS)
    assert len(set(map(nbpath2html, NOTEBOOKS))) == len(NOTEBOOKS), "two would share a page"
    assert max(Counter(path.parent for path in NOTEBOOKS).values()) <= 16
    assert len(list((notebooks.ROOT / "lfdepth").glob("*.py"))) <= 12


def test_each_chapter_of_the_one_hour_path_leads_to_the_next():
    (tour,) = notebooks.find(["00_"])
    text = next(
        cell.source for cell in notebooks.read(tour).cells if "## The one-hour" in cell.source
    )
    path = [tour.parent / link for link in re.findall(r"(?m)^\| \[.+?\]\((.+?\.ipynb)", text)]
    assert len(path) > 1
    for chapter, following in pairwise(path):
        assert following.name in notebooks.read(chapter).cells[-1].source, chapter.name
