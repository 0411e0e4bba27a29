"""Every notebook runs from the top in a fresh kernel, and every slider in it changes a picture."""

import re
from pathlib import Path

import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

from tools import notebooks

NOTEBOOKS = notebooks.find()
DRIVER = Path(__file__).with_name("drive_widgets.py")
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def outputs(cell):
    return [output.get("data", {}) for output in cell.get("outputs", [])]


def has_picture(cell):
    return any(kind.startswith("image/") for data in outputs(cell) for kind in data)


def run_and_drive(notebook):
    """Run a notebook, then move its sliders. Returns how many widgets it has."""
    driver = f"__import__('runpy').run_path({str(DRIVER)!r})['drive_widgets']()"
    notebook.cells.append(new_code_cell(driver))
    notebooks.execute(notebook)
    return int(outputs(notebook.cells.pop())[-1]["text/plain"])


@every_notebook
def test_runs_and_its_sliders_work(path):
    stored, fresh = notebooks.read(path), notebooks.read(path)
    driven = run_and_drive(fresh)
    texts = [data.get("text/plain", "") for cell in fresh.cells for data in outputs(cell)]
    assert driven >= sum(text.startswith("Sliders for") for text in texts)
    for old, new in zip(stored.cells, fresh.cells, strict=True):
        assert has_picture(old) or not has_picture(new), f"run `make pictures NB={path.stem}`"


@pytest.mark.parametrize(
    ("image", "message"), [("[[0.5]]", "changes none of"), ("[[1 / n]]", "ZeroDivisionError")]
)
def test_a_dead_or_broken_slider_is_caught(image, message):
    source = f"from lfdepth.widgets import Explorer\nExplorer(lambda n: {{'a': {image}}}, n=[1, 0])"
    with pytest.raises(CellExecutionError, match=message):
        run_and_drive(new_notebook(cells=[new_code_cell(source)]))


@every_notebook
def test_reads_on_a_git_host(path):
    assert path.stat().st_size < 700_000
    assert path.read_text(encoding="utf-8") == notebooks.tidied(notebooks.read(path)), (
        "run `make export`"
    )


def test_modules_import_only_from_lower_numbers():
    """The one way back is an import inside a function, such as a method that opens a viewer."""
    modules = [notebooks.module_name(notebooks.read(path)) for path in NOTEBOOKS]
    for number, path in enumerate(NOTEBOOKS):
        cells = [cell for cell in notebooks.read(path).cells if cell.cell_type == "code"]
        source = "\n".join(cell.source for cell in cells)
        imported = re.findall(r"^(?:from|import) lfdepth\.(\w+)", source, flags=re.MULTILINE)
        assert set(imported) <= set(modules[: number + 1]), path.name
