"""Raw lenslet images give the views that they were made from, or are named for what they are."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from raw_images import bayer, focused, lenslet, photographed, warped
from scipy import ndimage
from test_loading import mosaic, png_claiming, refused

import lfdepth
from lfdepth.io.readers.lattice import find_lattice
from lfdepth.scene import make_scene

SCENE = make_scene(size=(80, 112))
IMAGE = lenslet(SCENE.views)
FAULTS = {
    "offset": lambda: IMAGE[4:, 4:],
    "turned": lambda: warped(IMAGE, degrees=0.2),
    "9.3 px": lambda: warped(IMAGE, zoom=9.3 / 9),
    "all three": lambda: warped(IMAGE, 9.3 / 9, 0.2)[4:, 4:],
    "round": lambda: photographed(SCENE.views, 11.4, 0.7)[0],
}


def saved(folder, image, name="raw.tif"):
    Image.fromarray(np.ascontiguousarray(image)).save(folder / name)
    return folder / name


def place_in(view, whole):
    """Where a view fits the original best, and its mean error there."""
    windows = np.lib.stride_tricks.sliding_window_view(whole, view.shape)[:, :, 0]
    errors = np.abs(windows - view.astype(int)).mean(axis=(2, 3, 4))
    top, left = np.unravel_index(errors.argmin(), errors.shape)
    return np.s_[top : top + view.shape[0], left : left + view.shape[1]], errors.min()


def bad_pixels(lf, step=1.0):
    """`step` is one of its view steps, in the scene's."""
    part, _ = place_in(lf.view(lf.shape[0] // 2, lf.shape[1] // 2), SCENE.views[4, 4])
    disparity = lfdepth.estimate(lf, views="centre", threads=1).disparity[0, 0] / step
    return 100 * np.mean(np.abs(disparity - SCENE.disparity[4, 4][part]) > 0.07)


@pytest.fixture(scope="module")
def aligned_score():
    return bad_pixels(lfdepth.LightField(SCENE.views))


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_scores_near_the_aligned_image(tmp_path, fault, aligned_score):
    lf = lfdepth.load(saved(tmp_path, FAULTS[fault]()))
    assert "lattice of" in lf.notes[0]
    score = bad_pixels(lf, 9 / 11 if fault == "round" else 1)
    assert score < aligned_score + 3


@pytest.mark.parametrize(
    "options", [{}, {"layout": "lenslet"}, {"layout": "lenslet", "grid": "9x9"}]
)
def test_an_offset_image_is_cut_exactly(tmp_path, options):
    lf = lfdepth.load(saved(tmp_path, IMAGE[4:-5, 7:-2]), **options)
    assert_array_equal(lf.views, SCENE.views[:, :, 1:-1, 1:-1])


@pytest.mark.parametrize("hexagonal", [False, True])
@pytest.mark.parametrize("pitch, degrees", [(9.3, 0), (12, -0.4), (15.39, 3)])
def test_the_lattice_is_measured(hexagonal, pitch, degrees):
    for image in photographed(SCENE.views[:, :, :40, :50], pitch, degrees, hexagonal):
        lattice, turn = find_lattice(np.atleast_3d(image), 30), np.radians(degrees)
        assert lattice.hexagonal == hexagonal
        assert lattice.along == pytest.approx(
            pitch * np.array([np.sin(turn), np.cos(turn)]), abs=0.01
        )
        assert lattice.origin == pytest.approx((np.array(image.shape[:2]) - 1) / 2, abs=0.15)


@pytest.mark.parametrize("kind", ["rectangular", "hexagonal", "hexagonal on its side"])
def test_a_white_image_removes_the_vignetting(tmp_path, kind):
    image, white = photographed(SCENE.views, 11.4, 0.7, kind != "rectangular")
    turn = int("side" in kind)
    path = saved(tmp_path, image.swapaxes(0, turn))
    lf = lfdepth.load(path, white_image=saved(tmp_path, white.swapaxes(0, turn), "white.tif"))
    assert kind.split()[0] in lf.notes[0] and "white image" in lf.notes[1]
    assert_array_equal(lfdepth.load(tmp_path).views, lf.views)
    views = lf.views.transpose(1, 0, 3, 2, 4) if turn else lf.views
    middle = len(views) // 2
    # A hexagonal lattice's pixels need not start where the scene's do.
    shifted = [ndimage.shift(SCENE.views[4, 4], (0, x / 4, 0), mode="nearest") for x in range(4)]
    assert min(place_in(views[middle, middle], whole)[1] for whole in shifted) < 6
    corners = [SCENE.views[r, c] for r in (2, 6) for c in (2, 6)]
    for index, (down, across) in enumerate([(-2, -2), (-2, 2), (2, -2), (2, 2)]):
        view = views[middle + down, middle + across]
        assert np.argmin([place_in(view, corner)[1] for corner in corners]) == index


def test_bad_white_images(tmp_path):
    image, white = photographed(SCENE.views[:, :, :40, :50], 11.4)
    path = saved(tmp_path, image)
    refused(path, "small.tif", "same camera", white_image=saved(tmp_path, white[9:], "small.tif"))
    refused(
        path, "flat.tif", "no lattice", white_image=saved(tmp_path, white * 0 + 255, "flat.tif")
    )
    refused(path, "none.tif does not exist", white_image=tmp_path / "none.tif")
    refused(path, "no white image", white_image=path, layout="quilt")
    (tmp_path / "big.png").write_bytes(png_claiming(20_000, 20_000))
    refused(tmp_path / "big.png", "limit", white_image=path)


@pytest.mark.parametrize("layout", [None, "lenslet"])
def test_a_grid_that_contradicts_the_pixels(tmp_path, layout):
    refused(saved(tmp_path, IMAGE), "contradicts", "9.00 pixels", grid=(8, 8), layout=layout)
    path = saved(tmp_path, FAULTS["9.3 px"]())
    refused(path, "contradicts", "9.30 pixels", grid=(14, 14), layout=layout)
    path = saved(tmp_path, mosaic(SCENE.views[:5, :5]))
    refused(path, "contradicts", "5×5", grid=(4, 4), layout=layout and "mosaic")


def test_a_focused_plenoptic_image_is_named(tmp_path):
    path = saved(tmp_path, focused(make_scene().views[4, 4], 16, 4))
    refused(path, "focused plenoptic", "--grid 16x16")
    assert lfdepth.load(path, layout="lenslet", grid=(16, 16)).shape[:2] == (16, 16)


@pytest.mark.parametrize("side, parallax", [(9, 0.25), (14, 0.2), (16, 0.15)])
def test_little_parallax_is_not_a_focused_camera(tmp_path, side, parallax):
    views = make_scene(grid=(side, side), size=(40, 56), parallax=parallax).views
    assert_array_equal(lfdepth.load(saved(tmp_path, lenslet(views))).views, views)


def test_a_bayer_mosaic_is_named(tmp_path):
    for image in (IMAGE, lenslet(SCENE.views[:8, :8]), FAULTS["round"](), SCENE.views[4, 4]):
        refused(saved(tmp_path, bayer(image)), "Bayer", "Demosaic")
    for side in (2, 4, 8):
        grey = SCENE.views[:side, :side, ..., 1:2]
        assert_array_equal(lfdepth.load(saved(tmp_path, lenslet(grey)[..., 0])).views, grey)


def test_an_enlarged_jpeg_is_no_lenslet_image(tmp_path):
    photograph = Image.fromarray(SCENE.views[4, 4]).resize((560, 400))
    photograph.save(tmp_path / "photo.jpg", quality=50)
    refused(tmp_path / "photo.jpg", "single photograph")
    with Image.open(tmp_path / "photo.jpg") as again:
        refused(saved(tmp_path, np.asarray(again)[3:, 3:]), "single photograph")
