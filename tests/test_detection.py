"""Orientation and disparity range, on inputs off the tutorial's path."""

import itertools
from functools import partial

import numpy as np
import pytest
from scipy import ndimage

from lfdepth.bench.sensors import compressed, fixed_pattern, plenoptic
from lfdepth.core.cameras import Orientation, orientation_name, parse_orientation
from lfdepth.core.kernels import use_threads
from lfdepth.core.lightfield import InputError, LightField
from lfdepth.geometry import disparityrange, orientation
from lfdepth.geometry.orientation import detect
from lfdepth.scene import make_scene

EIGHT = [Orientation(*flags) for flags in itertools.product([False, True], repeat=3)]


def renumbered(views, how):
    views = views.swapaxes(0, 1) if how.swap else views
    return LightField(views[:: 1 - 2 * how.flip_rows, :: 1 - 2 * how.flip_cols])


def assert_covers(geometry, truth):
    low, high = geometry.disparity_range
    assert low < truth.min() and truth.max() < high
    assert high - low < 1.6 * np.ptp(truth) + 0.5


def texture(seed, blur=1.2):
    noise = np.random.default_rng(seed).normal(size=(160, 160))
    smooth = ndimage.gaussian_filter(noise, blur, mode="wrap")
    return 0.5 + 0.15 * smooth / smooth.std()


def layers(disparity, cover=None, near=0.0):
    """5 × 5 views of a textured wall, with a dark shape before it."""
    views, wall = np.empty((5, 5, 160, 160), np.float32), texture(0)
    for at in np.ndindex(5, 5):
        steps = 2 - np.array(at)
        views[at] = ndimage.shift(wall, disparity * steps, order=1, mode="grid-wrap")
        if cover is not None:
            alpha = ndimage.shift(cover.astype(float), near * steps, order=1)
            views[at] += alpha * (0.05 - views[at])
    return LightField(views)


@pytest.mark.parametrize("how", EIGHT, ids=orientation_name)
@pytest.mark.parametrize("grid, parallax", [((3, 3), 4), ((4, 6), 1)])
def test_sparse_and_even_grids(grid, parallax, how):
    scene = make_scene(grid=grid, parallax=parallax)
    geometry = detect(renumbered(scene.views, how))
    assert (geometry.orientation, geometry.warnings) == (how, ())
    assert_covers(geometry, scene.disparity)


@pytest.mark.parametrize("how", EIGHT, ids=orientation_name)
def test_noise_and_gain(how):
    scene, rng = make_scene(), np.random.default_rng(0)
    views = scene.views * rng.uniform(0.9, 1.1, (9, 9, 1, 1, 1)).astype(np.float32)
    views += 5 * rng.standard_normal(views.shape, np.float32)
    geometry = detect(renumbered(views.clip(0, 255).astype(np.uint8), how))
    assert geometry.orientation == how
    assert_covers(geometry, scene.disparity)


@pytest.mark.parametrize("how", EIGHT, ids=orientation_name)
@pytest.mark.parametrize("sweep", [np.s_[4:5], np.s_[:, 4:5]], ids=["sideways", "upright"])
def test_one_sweep(sweep, how):
    scene = make_scene()
    lf = renumbered(scene.views[sweep], how)
    geometry, step = detect(lf), (0, 1) if lf.shape[0] == 1 else (1, 0)
    assert geometry.orientation.offset(*step) == how.offset(*step)
    assert_covers(geometry, scene.disparity[sweep])


def test_only_usable_cross_hair_views_count():
    views = make_scene().views
    present = np.zeros((9, 9), bool)
    present[4] = present[:, 4] = True
    assert detect(LightField(views, present=present)) == detect(LightField(views))
    rimmed = np.pad(views, [(1, 1), (1, 1), (0, 0), (0, 0), (0, 0)])
    rimmed[5, 0] = views[4, 0] // 5
    assert detect(LightField(rimmed)) == detect(LightField(views))


@pytest.mark.parametrize("disparity", [-10, -0.1, 0, 0.15, 3.4, 10])
def test_one_plane_keeps_the_usual_orientation(disparity):
    geometry = detect(layers(disparity))
    low, high = geometry.disparity_range
    assert disparity - 0.6 < low < disparity < high < disparity + 0.6
    assert geometry.orientation == Orientation() and not geometry.featureless
    assert not any("near and far" in warning for warning in geometry.warnings)
    assert not geometry.warnings or disparity == 0


def test_views_that_do_not_differ_get_a_warning():
    assert "hardly differ" in detect(layers(0)).warnings[0]


@pytest.mark.parametrize("shape", ["bar", "wire", "square"])
def test_a_small_near_object_is_covered(shape):
    y, x = np.mgrid[:160, :160]
    covers = {
        "bar": np.abs(x - 80.5) < 2,
        "wire": np.abs(x - 0.6 * y - 30) < 1.2,
        "square": np.maximum(np.abs(x - 80.5), np.abs(y - 80.5)) < 5,
    }
    assert_covers(detect(layers(-0.5, covers[shape], 3)), np.array([-0.5, 3]))


def test_texture_in_one_channel():
    views = make_scene().views.copy()
    views[..., :2] = 128
    assert_covers(detect(LightField(views)), make_scene().disparity)


@pytest.mark.parametrize("level, noise", [(0, 0), (0.4, 0), (1, 0), (0.5, 0.1)])
def test_featureless(level, noise):
    views = np.random.default_rng(0).normal(level, noise, (5, 5, 48, 64, 3))
    geometry = detect(LightField(views))
    assert geometry.featureless and "no features" in geometry.warnings[0]


def test_warnings():
    views = make_scene().views
    assert "2 times as far" in detect(LightField(views[::2, 2:7])).warnings[0]
    assert "outside" in detect(LightField(views), disparity_range=(0, 1)).warnings[0]
    assert "guesses" in detect(LightField(make_scene(grid=(3, 3), parallax=25).views)).warnings[0]


@pytest.mark.parametrize("bad", [(2, 1), (1, 1), (0, np.nan), (0, np.inf), (1,), 3, "12", "ab"])
def test_bad_range(bad):
    with pytest.raises(InputError, match="lower first"):
        detect(LightField(make_scene().views), disparity_range=bad)


@pytest.mark.parametrize("bad", ["", "hci,swap", "flip", 3])
def test_bad_orientation(bad):
    with pytest.raises(InputError, match="flip-cols"):
        parse_orientation(bad)


def test_no_neighbour():
    views = np.zeros((3, 3, 16, 16, 3), np.uint8)
    views[1, 1] = 200
    with pytest.raises(InputError, match="no neighbour"):
        detect(LightField(views))


def test_threads_change_nothing():
    lf = LightField(make_scene().views)
    with use_threads(1):
        alone = detect(lf)
    with use_threads(3):
        assert detect(lf) == alone


def test_any_shape_gives_a_range_from_one_compilation():
    rng = np.random.default_rng(0)
    for _ in range(40):
        grid = rng.permutation([rng.integers(1, 6), rng.integers(3, 12)])
        (height, width), step = rng.integers(8, 50, 2), rng.integers(-4, 5)
        wall = texture(1, rng.uniform(0.3, 3))
        views = np.array(
            [np.roll(wall, step * np.array(at), (0, 1)) for at in np.ndindex(*grid)]
        ).reshape(*grid, 160, 160)[..., :height, :width]
        dtype, white = [("u1", 250), ("u2", 60000), ("f4", 1), ("f8", 1)][rng.integers(4)]
        views = np.asarray(white * views.clip(0, 1), dtype, order=rng.choice(["C", "F"]))
        views.flags.writeable = False
        low, high = detect(LightField(views)).disparity_range
        assert -np.inf < low < high < np.inf
    loops = disparityrange._gather, disparityrange._slide, orientation._sweep, orientation._judge
    assert [len(loop.signatures) for loop in loops] == [1] * 4


@pytest.mark.parametrize(
    "sensor",
    [partial(plenoptic, electrons=400), partial(fixed_pattern, levels=4), compressed],
    ids=["plenoptic", "pattern", "jpeg"],
)
def test_sensor_faults(sensor):
    scene = make_scene(parallax=0.6)
    views = sensor(scene.views)
    for how in EIGHT:
        geometry = detect(renumbered(views, how))
        assert (geometry.orientation, geometry.warnings) == (how, ())
        assert_covers(geometry, scene.disparity)


def floor_views():
    y, x = np.mgrid[:160, :160].astype(float)
    views, floor = np.empty((5, 5, 160, 160), np.float32), texture(0)
    for row, col in np.ndindex(5, 5):
        disparity = (y - 80) / (40 - (row - 2))  # which is (y - 80) / 40 in the central view
        source = y + disparity * (row - 2), x + disparity * (col - 2)
        views[row, col] = ndimage.map_coordinates(floor, source, order=1, mode="grid-wrap")
    return views


@pytest.mark.parametrize("turns, exif_orientation", [(1, 6), (2, 3), (3, 8)])
def test_the_floor_is_where_exif_says(turns, exif_orientation):
    stored = np.rot90(np.rot90(floor_views(), turns, (2, 3)), turns, (0, 1)).copy()
    geometry = detect(LightField(stored, exif_orientation=exif_orientation))
    assert geometry.orientation == Orientation() and not geometry.warnings


@pytest.mark.parametrize("how", EIGHT, ids=orientation_name)
def test_a_floor_without_occlusions(how):
    geometry = detect(renumbered(floor_views(), how))
    assert geometry.orientation == how
    assert not geometry.warnings or (how.flip_rows and how.flip_cols)
