"""The readers on real light fields, from the folder that LFDEPTH_DATA names."""

import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from lfdepth.bench.truth import read_truth
from lfdepth.core.lightfield import as_light_field
from lfdepth.io.pfm import read_pfm
from lfdepth.io.readers.loading import load

DATA = Path(os.environ.get("LFDEPTH_DATA", ""))
pytestmark = pytest.mark.skipif(not DATA.name, reason="LFDEPTH_DATA is not set")


@pytest.mark.parametrize(
    "scene, side, present, name",
    [
        ("hci/cotton", 9, 81, "input_Cam004.png"),
        ("hci/dino", 9, 33, "input_Cam004.png"),
        ("hci/town", 9, 81, "input_Cam004.png"),
        ("hci/antinous", 9, 81, "input_Cam004.png"),
        ("rendered/rocket", 9, 81, "input_Cam004.png"),
        ("rendered/coffee", 9, 81, "input_Cam004.png"),
        ("captures/bikes", 7, 49, "4_7.png"),
        ("captures/knights", 17, 289, "out_00_08_*"),
        ("layouts/dice", 5, 25, "Frame_002.png"),
        ("layouts/knights_3x3", 3, 9, "SAI_01_02.png"),
    ],
)
def test_folders_load_with_no_option(scene, side, present, name):
    lf = load(DATA / scene)
    assert (*lf.shape[:2], lf.present.sum()) == (side, side, present)
    with Image.open(next((DATA / scene).glob(name))) as top_middle:
        assert_array_equal(lf.view(0, side // 2), top_middle.convert("RGB"))


def test_jpeg_pleno_is_column_first_and_ten_bits():
    lf = load(DATA / "layouts/greek_pleno")
    samples = (DATA / "layouts/greek_pleno/001_000.ppm").read_bytes()[-32 * 32 * 6 :]
    assert_array_equal(lf.view(0, 1).ravel(), np.frombuffer(samples, ">u2"))
    assert lf.white == 1023


def test_depth_agrees_with_the_benchmark():
    """The benchmark's two files disagree at a few silhouette pixels, hence the quantile."""
    scene = DATA / "hci/cotton"
    depth = load(scene).camera.depth(read_truth(scene).centre)
    assert np.quantile(np.abs(depth - read_pfm(scene / "gt_depth_lowres.pfm")), 0.99) < 0.001


@pytest.mark.parametrize("scene", ["hci/antinous", "captures/bikes", "captures/knights"])
@pytest.mark.parametrize("axes", [(0, 2, 1, 3, 4), (2, 0, 3, 1, 4)], ids=["mosaic", "lenslet"])
def test_one_image_needs_no_option(tmp_path, scene, axes):
    lf = load(DATA / scene)
    views = np.array([[lf.view(r, c) for c in range(5)] for r in range(3)])
    Image.fromarray(views.transpose(axes).reshape(3 * lf.shape[2], -1, 3)).save(tmp_path / "a.bmp")
    assert_array_equal(load(tmp_path / "a.bmp").views, views)


@pytest.mark.parametrize(
    "name, shape",
    [
        ("handheld/banana", (1, 22, 576, 768)),
        ("handheld/rabbit", (3, 3, 1000, 1000)),
        ("handheld/kitchen.mov", (1, 17, 720, 1280)),
        ("handheld/film_strip.jpg", (1, 4, 582, 469)),
        ("handheld/pond.mpo", (1, 2, 480, 640)),
        ("rigs/array", (5, 5, 288, 384)),
        ("rigs/handheld", (1, 15, 288, 384)),
        ("layouts/buddha_qs7x5a0.5625.jpg", (1, 33, 662, 372)),
        ("captures/dim_toys", (15, 15, 224, 400)),
        ("captures/tarot", (9, 9, 384, 384)),
    ],
)
def test_captures_load_with_no_option(name, shape):
    assert load(DATA / name).shape[:4] == shape


@pytest.mark.parametrize("white", [None, DATA / "layouts/microscope/white.tif"])
def test_the_microscope_gives_clean_views(white):
    """Left of the specimen the field is even, so a wrong lattice would show there as stripes."""
    lf = load(DATA / "layouts/microscope/vesicle.tif", white_image=white)
    assert "15.39 pixels" in lf.notes[0] and lf.shape[0] >= 9 and lf.shape[2:4] == (28, 28)
    field = lf.views[:, :, :, :2, 0].astype(float)
    assert np.median(field.std(axis=(2, 3)) / field.mean(axis=(2, 3))) < 0.15


def test_real_colours_are_not_taken_for_views():
    for scene in ("hci/cotton", "hci/antinous", "captures/bikes", "captures/checkerboard"):
        views = load(DATA / scene)[1:6, 2:5].views
        assert as_light_field(views[:, 1].transpose(0, 3, 1, 2)).shape[::4] == (1, 3), scene
        assert as_light_field(views[..., 1]).shape[::4] == (5, 1), scene


@pytest.mark.parametrize("scene", ["rigs/array", "captures/dim_toys"])
def test_a_rough_or_noisy_square_is_found_from_a_running_index(tmp_path, scene):
    views = load(DATA / scene, max_size=200).views
    for index, view in enumerate(np.vstack(views)):
        Image.fromarray(view).save(tmp_path / f"{index}.bmp")
    assert_array_equal(load(tmp_path).views, views)
