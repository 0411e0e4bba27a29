"""With nothing changed but its path, "Your own light field" shows that input's own result."""

import os
import re
from pathlib import Path

import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell
from PIL import ExifTags, Image

import lfdepth
from lfdepth.core import doubts
from lfdepth.io.writers.viewfiles import write_video
from lfdepth.scene import make_scene
from tools import notebooks

DATA = os.environ.get("LFDEPTH_DATA")


def page(path, distance=None):
    notebook = notebooks.read(*notebooks.find(["83_yourown"]))
    (cell,) = (cell for cell in notebook.cells if cell.source.startswith("PATH = None"))
    cell.source += f"\nPATH, DISTANCE_M = {path!r}, {distance}"
    return notebook


def run(execute, path, check, folder, distance=None):
    """Run the page, and then its "To keep" lines in a folder."""
    notebook = page(path, distance)
    (table,) = (cell.source for cell in notebook.cells if "| To keep |" in cell.source)
    keep, last = re.findall(r"(?m)`(.+)` \|$", table), notebook.cells[-1]
    lines = [check, f"__import__('os').chdir({str(folder)!r})", *keep]
    notebook.cells.append(new_code_cell("\n".join(lines)))
    execute(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if "contradicts" in output.get("text", "")]
    texts = [output.get("data", {}).get("text/plain", "") for output in last.outputs]
    *_, picture, viewer = filter(None, texts)
    assert "refocused" in picture and viewer.startswith("Sliders for")

    result = lfdepth.load_result(folder / "result.npz")
    assert (result.camera is None) == (distance is None)
    with Image.open(folder / "picture.jpg") as kept:
        assert sorted(kept.size) == sorted(result.disparity.shape[2:])
    assert (folder / "cloud.ply").stat().st_size > result.disparity[0, 0].size


def test_a_pair_that_is_stored_on_its_side(execute, tmp_path):
    files, exif = [str(tmp_path / name) for name in ("left.png", "right.png")], Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    for file, view in zip(files, make_scene(grid=(1, 9)).views[0, ::8], strict=True):
        Image.fromarray(view).transpose(Image.Transpose.ROTATE_90).save(file, exif=exif)
    run(
        execute,
        str(tmp_path),
        "assert picture.shape == (128, 192, 3) and result.camera is None",
        tmp_path,
    )


def test_a_clip(execute, tmp_path):
    write_video(make_scene(grid=(1, 5), shake=1).views[0], tmp_path / "clip.mp4", 24)
    run(execute, str(tmp_path / "clip.mp4"), "assert result.grid == (1, 5)", tmp_path)


def test_a_stereo_file(execute, tmp_path):
    left, right = map(Image.fromarray, make_scene(grid=(1, 9)).views[0, ::8])
    left.save(tmp_path / "pair.mpo", save_all=True, append_images=[right], quality=95)
    run(execute, str(tmp_path / "pair.mpo"), "assert result.grid == (1, 2)", tmp_path)


def test_messages_name_the_pages_constants(execute, tmp_path):
    Image.fromarray(make_scene(grid=(1, 3)).views[0, 0]).save(tmp_path / "one.png")
    notebook = page(str(tmp_path / "one.png"))
    advice = [kind.advice for kind in vars(doubts).values() if hasattr(kind, "advice")]
    advice = [text.replace("{mirror}", "hci") for text in advice if "--seconds" not in text]
    advice.append("Give focal_length_px, in pixels.")
    warn = f"with plain_messages():\n    warnings.warn({' '.join(advice)!r})"
    notebook.cells.insert(-1, new_code_cell(warn))
    with pytest.raises(CellExecutionError):
        execute(notebook)
    warning = notebook.cells[-2].outputs[0].text
    error = notebook.cells[-1].outputs[-1].traceback[0]
    assert '"layout": "stereo" in OPTIONS' in error and "--" not in error
    assert '"orientation": "hci" in OPTIONS' in warning and "FOCAL_LENGTH_PX" in warning
    assert "--" not in warning and "ipykernel" not in warning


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
def test_a_real_capture(execute, name, check, distance, tmp_path):
    run(execute, str(Path(DATA, name).resolve()), check, tmp_path, distance)
