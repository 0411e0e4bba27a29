"""Calibration, on the built-in scene through cameras with known errors."""

import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from lfdepth.core.lightfield import InputError, LightField, StoredViews
from lfdepth.geometry.calibration import calibrate
from lfdepth.plan import Request, choose_plan
from lfdepth.scene import Shape, Surface, make_scene

SIZE = 160, 240


def row_scene(seed=0):
    return make_scene(seed, grid=(1, 7), size=SIZE, parallax=1.5, shake=1)


def misalignment(found, scene):
    """The median distance in pixels between where the found and the true cameras put the points."""
    y, x, d = found.points.T
    centre = scene.grid[0] // 2, scene.grid[1] // 2
    own = found.poses.to_view(*centre, y, x)
    true = ndimage.map_coordinates(scene.disparity[centre], own, order=1, mode="nearest")
    point = scene.poses.backproject(*centre, *own, true)
    gaps = [
        np.subtract(found.poses.project(*at, y, x, d), scene.poses.project(*at, *point, true))
        for at in map(tuple, np.argwhere(found.poses.usable))
    ]
    assert np.corrcoef(d, true)[0, 1] > 0.8, "near and far are exchanged"
    return np.median(np.linalg.norm(gaps, axis=1))


@pytest.mark.parametrize(
    "seed, grid, shake", [(0, (1, 7), 1), (1, (2, 2), 1), (2, (3, 3), 2.5), (3, (4, 1), 0.5)]
)
def test_shaken_cameras_are_found(seed, grid, shake):
    scene = make_scene(seed, grid=grid, size=SIZE, parallax=1.5, shake=shake)
    lf = LightField(scene.views)
    found = calibrate(lf)
    assert not choose_plan(lf, Request()).is_grid
    assert found.trust == 1 and found.poses.usable.all()
    assert misalignment(found, scene) < 0.07
    assert np.allclose(found.poses.gains, scene.poses.gains, atol=0.025)


def test_it_is_deterministic_and_takes_any_pixel_type():
    views = row_scene().views
    first, second = (calibrate(LightField(views)) for _ in range(2))
    assert first.poses == second.poses and (first.points == second.points).all()
    for other in (views.astype(np.uint16) * 4, views[..., 1] / np.float32(255)):
        offsets = calibrate(LightField(other)).poses.offsets
        assert np.allclose(offsets, first.poses.offsets, atol=0.05)


def test_a_nearly_regular_grid_keeps_its_units_its_zero_and_a_common_shift():
    scene = make_scene(grid=(3, 3), size=(256, 384))
    views = scene.views.copy()
    for row, col in np.ndindex(3, 3):
        views[row, col] = np.roll(views[row, col], (40 - 40 * row, 40 - 40 * col), (0, 1))
    found = calibrate(LightField(views))
    y, x, d = found.points.T
    errors = d - 40 - scene.disparity[1, 1][np.rint(y).astype(int), np.rint(x).astype(int)]
    assert np.median(np.abs(errors)) < 0.15
    assert found.disparity_range[0] < 38.5 and found.disparity_range[1] > 41.7


def test_a_given_orientation_decides_near_and_far():
    lf = LightField(row_scene().views)
    usual, mirrored = calibrate(lf), calibrate(lf, "flip-cols")
    assert usual.poses.offsets[0, -1, 1] > 2 and mirrored.poses.offsets[0, -1, 1] < -2
    backwards = calibrate(lf[:, ::-1])
    assert backwards.poses.offsets[0, -1, 1] < -2 and backwards.orientation.flip_cols


def test_stray_blurred_and_missing_views_are_left_out():
    scene = row_scene()
    views = scene.views.copy()
    views[0, 2] = data.astronaut()[: SIZE[0], : SIZE[1]]
    views[0, 5] = ndimage.uniform_filter1d(views[0, 5], 7, axis=1)
    found = calibrate(LightField(views, present=np.arange(7)[None] != 6))
    assert found.poses.usable[0].tolist() == [True, True, False, True, True, False, False]
    assert found.poses.placed[0].tolist() == [True, True, False, True, True, True, False]
    stray, blurred = found.warnings
    assert "(0, 2)" in stray and "(0, 5)" in blurred and "blurred" in blurred
    assert found.trust == 1 and misalignment(found, scene) < 0.07


def test_a_checkered_backdrop():
    y, x = np.indices((600, 800))
    squares = ndimage.gaussian_filter(0.2 + 0.6 * ((y // 24 + x // 24) % 2), 1.5)
    paint = np.dstack([squares] * 3 + [np.ones_like(squares)]).astype(np.float32)
    scene = row_scene().with_surface(Surface("sky", Shape(-1.45), paint, (-70, -80)))
    assert misalignment(calibrate(LightField(scene.views)), scene) < 0.07


def test_a_rectified_pair_is_left_as_it_is():
    left, right, truth = data.stereo_motorcycle()
    found = calibrate(LightField(np.array([[left, right]])))
    assert found.poses.is_rectified(0, 0) and not found.warnings
    assert found.poses.offsets.tolist() == [[[0, -1, 0], [0, 0, 0]]]
    y, x, d = found.points.T
    known = truth[np.rint(y).astype(int), np.rint(x + d).astype(int)]
    assert np.median(np.abs(d - known)) < 0.3
    low, high = found.disparity_range
    assert low < truth.min() and truth[np.isfinite(truth)].max() < high < 80
    assert "right, then left" in calibrate(LightField(np.array([[right, left]]))).warnings[0]


@pytest.mark.parametrize("count", [2, 3])
def test_unrelated_pictures_are_refused(count):
    pictures = data.astronaut(), data.stereo_motorcycle()[0], make_scene(size=SIZE).render(4, 4)[0]
    views = np.array([[picture[: SIZE[0], : SIZE[1]] for picture in pictures[:count]]])
    with pytest.raises(InputError, match="unrelated"):
        choose_plan(LightField(views), Request())


def test_no_parallax_and_little_overlap_are_not_trusted():
    scene = row_scene()
    turned = replace(scene, poses=replace(scene.poses, offsets=0 * scene.poses.offsets)).views
    left, right, _ = data.stereo_motorcycle()
    apart = np.array([[left[:, :420], right[:, 250:670]]])
    for views, words in (turned, "only turned"), (turned[:, [3, 3]], "still"), (apart, "overlap"):
        found = calibrate(LightField(views))
        assert found.trust <= 0.15 and words in found.warnings[0]
        assert np.isfinite(found.poses.offsets).all()


def test_large_photographs_are_reduced_and_measured_in_their_own_pixels():
    import cv2

    scene, times = row_scene(), 12

    def read(row, col):
        return cv2.resize(scene.views[row, col], None, None, times, times, cv2.INTER_CUBIC)

    shape = (1, 7, times * SIZE[0], times * SIZE[1], 3)
    small = calibrate(LightField(scene.views))
    tracemalloc.start()
    large = calibrate(LightField(StoredViews(shape, np.dtype(np.uint8), read)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.8 * np.prod(shape)
    assert np.allclose(large.poses.offsets[..., :2], small.poses.offsets[..., :2], atol=0.08)
    corners = np.array([[20.0, 20, 140, 140], [30, 210, 30, 210]])
    moved = (np.array(large.poses.project(0, 0, *(corners + 0.5) * times - 0.5, 0)) + 0.5) / times
    assert np.abs(moved - 0.5 - small.poses.project(0, 0, *corners, 0)).max() < 1


def test_a_regular_grid_is_known_without_opencv():
    program = """
import sys
from lfdepth import LightField
from lfdepth.plan import Request, choose_plan
from lfdepth.scene import make_scene
plan = choose_plan(LightField(make_scene(grid=(3, 3)).views), Request())
assert plan.is_grid and "cv2" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
