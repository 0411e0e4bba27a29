"""With nothing changed but its path, "Your own light field" shows that input's own result."""

import os
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell
from PIL import ExifTags, Image

from lfdepth.scene import make_scene
from tools import notebooks

DATA = os.environ.get("LFDEPTH_DATA")


def run(path, check, distance=None):
    notebook = notebooks.read(*notebooks.find(["83_yourown"]))
    (cell,) = (cell for cell in notebook.cells if cell.source.startswith("PATH = None"))
    cell.source += f"\nPATH, DISTANCE_M = {path!r}, {distance}"
    notebook.cells.append(new_code_cell(check))
    notebooks.execute(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if "contradicts" in output.get("text", "")]
    texts = [output.get("data", {}).get("text/plain", "") for output in outputs]
    shown = [text for text in texts if text]
    assert any(text.startswith("Sliders for") for text in shown[-3:]) and "refocused" in shown[-1]


def test_a_pair_that_is_stored_on_its_side(tmp_path):
    files, exif = [str(tmp_path / name) for name in ("left.png", "right.png")], Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    for file, view in zip(files, make_scene(grid=(1, 9)).views[0, ::8], strict=True):
        Image.fromarray(view).transpose(Image.Transpose.ROTATE_90).save(file, exif=exif)
    run(str(tmp_path), "assert picture.shape == (128, 192, 3) and result.camera is None")


@pytest.mark.skipif(not DATA, reason="LFDEPTH_DATA names no folder of light fields")
@pytest.mark.parametrize(
    ("name", "check", "distance"),
    [
        ("handheld/kitchen.mov", "assert 900 < result.camera.focal_length_px < 1300", 0.1),
        ("layouts/knights_3x3", "assert result.grid == (3, 3) and result.camera is None", None),
        ("handheld/pond.mpo", "assert result.grid == (1, 2)", None),
    ],
    ids=["clip", "folder", "pair"],
)
def test_a_real_capture(name, check, distance):
    run(str(Path(DATA, name).resolve()), check, distance)
