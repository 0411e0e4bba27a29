"""In real JupyterLab a slider redraws its picture, and the viewer follows the pointer."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell
from playwright.sync_api import expect

from tools.notebooks import NBS, find, read, respelled

NOTEBOOK = "widgets.ipynb"
OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--port=0",
    "--expose-app-in-browser",
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]
KERNEL_IS_READY = (
    "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
)


@pytest.fixture
def lab(tmp_path):
    """The address of a copy of the notebook, on a server that shares nothing with the user's."""
    shutil.copy(NBS / "internals" / "viz" / NOTEBOOK, tmp_path)
    token, private = secrets.token_hex(), tmp_path / "jupyter"
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"]
    env = {**os.environ, **dict.fromkeys(folders, str(private)), "JUPYTER_TOKEN": token}
    command = [sys.executable, "-m", "jupyterlab", *OPTIONS]
    with subprocess.Popen(command, cwd=tmp_path, env=env) as server:
        try:
            # The server writes its port to one file, and then this page.
            for _ in range(1200):
                if any(private.glob("jpserver-*-open.html")) or server.poll() is not None:
                    break
                time.sleep(0.1)
            port = json.loads((private / f"jpserver-{server.pid}.json").read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/{NOTEBOOK}?token={token}"
        finally:
            server.terminate()


def test_a_slider_redraws_the_picture(page, lab):
    page.set_viewport_size({"width": 1280, "height": 1400})
    page.goto(lab)
    page.wait_for_function(KERNEL_IS_READY)
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
    page.evaluate(
        """() => {
            const notebook = window.jupyterapp.shell.currentWidget.content;
            const shows = cell => cell.model.sharedModel.source.includes("walk = Explorer");
            return notebook.scrollToItem(notebook.widgets.findIndex(shows), "start");
        }"""
    )
    explorer = page.locator(".jp-OutputArea", has_text="near is bright")
    picture = explorer.locator(".lf-panels img").first
    readout = explorer.locator(".widget-readout").first
    before, source = picture.screenshot(), picture.get_attribute("src")

    explorer.locator(".noUi-handle").first.press("ArrowRight")

    expect(readout).to_have_text("5")
    expect(picture).not_to_have_attribute("src", source, timeout=60_000)
    picture.evaluate("image => image.decode()")
    assert picture.screenshot() != before


CLIP = """
import lfdepth, lfdepth.scene
scene = lfdepth.scene.make_scene(grid=(1, 9), size=(180, 320), shake=1)
lf = lfdepth.LightField(scene.views, exif_orientation={turn})
camera, sure = scene.poses.camera((0, 0), (0, 8), 0.16), scene.disparity < 9
lfdepth.Result(scene.disparity, sure, light_field=lf, poses=scene.poses, camera=camera).show()
"""


@pytest.mark.parametrize(("turn", "height", "width"), [(1, 180, 320), (6, 320, 180)])
def test_the_viewer_fits_a_laptop_and_follows_the_pointer(page, lab, tmp_path, turn, height, width):
    notebook = read(tmp_path / NOTEBOOK)
    notebook.cells = [new_code_cell(CLIP.format(turn=turn))]
    nbformat.write(notebook, tmp_path / NOTEBOOK)
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(lab)
    page.wait_for_function(KERNEL_IS_READY)
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
    viewer = page.locator(".lf-viewer")
    expect(viewer).to_contain_text("Click the photograph", timeout=120_000)
    photograph = viewer.locator("img").first
    box = photograph.bounding_box()
    scale = min(box["height"] / height, box["width"] / width)
    y, x = (scale * (at + 0.5 - size / 2) for at, size in ((40, height), (60, width)))

    photograph.click(position={"y": box["height"] / 2 + y, "x": box["width"] / 2 + x})

    expect(viewer).to_contain_text("aperture=", timeout=60_000)
    expect(viewer).to_contain_text(re.compile(r"y = (39|4[01]), x = (59|6[01]): [\d.]+ m away"))
    assert viewer.bounding_box()["height"] < 600


def store(cells, folder):
    """Put cells in place of those of the notebook that the server opens."""
    notebook = read(folder / NOTEBOOK)
    notebook.cells = cells
    nbformat.write(notebook, folder / NOTEBOOK)


def test_a_link_reaches_a_section_and_an_answer_is_labelled(page, lab, tmp_path):
    shutil.copy(*find(["19_inpainting"]), tmp_path)
    link = "[onwards](19_inpainting.ipynb#the-papers-first-limit)"
    store([new_markdown_cell(respelled(link, tmp_path / NOTEBOOK))], tmp_path)
    page.goto(lab)
    page.wait_for_function(KERNEL_IS_READY)

    page.get_by_role("link", name="onwards").click()

    expect(page.locator("h2", has_text="first limit")).to_be_in_viewport(timeout=30_000)
    expect(page.locator(".jp-InputPlaceholder", has_text="Answer").first).to_be_visible()


def test_run_all_ends_on_the_result(page, lab, tmp_path):
    store(read(*find(["83_yourown"])).cells, tmp_path)
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(lab)
    page.wait_for_function(KERNEL_IS_READY)

    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")

    expect(page.locator(".lf-viewer")).to_be_attached(timeout=300_000)
    expect(page.locator(".jp-OutputArea-output", has_text="m apart")).to_be_in_viewport()
    expect(page.locator(".jp-Cell").last.locator(".jp-RenderedImage img")).to_be_in_viewport()


def test_a_reopened_notebook_keeps_its_picture_and_says_what_to_do(page, lab, tmp_path):
    imports = "from lfdepth.viz.widgets import Explorer"
    slider = "Explorer(lambda n: {'grey': [[n]]}, n=[0.2, 0.8])"
    store([new_code_cell(imports), new_code_cell(slider)], tmp_path)
    page.goto(lab)
    page.wait_for_function(KERNEL_IS_READY)
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(page.locator(".lf-panels img")).to_be_visible()

    page.evaluate("window.jupyterapp.commands.execute('docmanager:save')")
    page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    page.reload()

    expect(page.locator(".lf-still")).to_contain_text("Run All Cells")
    expect(page.locator(".lf-still img")).to_be_visible()
    page.wait_for_function(KERNEL_IS_READY)
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(page.locator(".lf-panels img")).to_be_visible()
    expect(page.locator(".lf-still")).to_be_hidden()
