"""Which cameras are chosen, and what is said of views that hold no depth."""

import cv2
import numpy as np
import pytest
from PIL import Image
from skimage import data
from test_captures import SWEEP, film, which_frames

from lfdepth import LightField, estimate, load
from lfdepth.core.doubts import trust_left
from lfdepth.plan import Request, choose_plan
from lfdepth.scene import make_scene

VIEWS = make_scene(grid=(1, 7), size=(160, 240), parallax=1.5).views
PICTURE = VIEWS[0, 3]


def warped(view, degrees=0.0, zoom=1.0):
    matrix = cv2.getRotationMatrix2D((119.5, 79.5), degrees, zoom)
    return cv2.warpAffine(view, matrix, (240, 160), None, cv2.INTER_CUBIC, cv2.BORDER_REFLECT)


@pytest.mark.parametrize("degrees, zoom", [(0.15, 0), (0, 0.003)])
def test_a_smooth_drift_is_no_grid(degrees, zoom):
    views = [warped(view, degrees * k, 1 + zoom * k) for k, view in enumerate(VIEWS[0], -3)]
    assert not choose_plan(LightField(np.array([views])), Request()).is_grid


def test_a_grid_of_spikes_is_left_alone():
    rng, (y, x) = np.random.default_rng(0), np.indices((320, 320), np.float32)
    back, front = 128 + 180 * np.array(
        [cv2.blur(n, (7, 7)) for n in rng.normal(size=(2, 400, 400))]
    )
    views = np.empty((5, 5, 160, 160), np.uint8)
    for row, col in np.ndindex(5, 5):
        r, c = row - 2, col - 2
        near = abs((y + 1.2 * r) % 32 / 16 - 1) < 1 - (x + 1.2 * c) / 320
        a, b = (
            cv2.remap(paint, x + 40 + d * c, y + 40 + d * r, cv2.INTER_LINEAR)
            for paint, d in ((front, 1.2), (back, -2.4))
        )
        views[row, col] = cv2.resize(np.where(near, 0.6 * a, b), (160, 160)).clip(0, 255)
    assert choose_plan(LightField(views), Request()).is_grid


NO_PARALLAX = {
    "identical": np.tile(PICTURE, (3, 3, 1, 1, 1)),
    "tripod": (PICTURE + np.random.default_rng(0).normal(0, 2, VIEWS.shape)).clip(0, 255),
    "pan": [[PICTURE[:, 3 * k : 200 + 3 * k] for k in range(7)]],
    "mirrored": [[PICTURE, PICTURE[:, ::-1]], [PICTURE[::-1], PICTURE[::-1, ::-1]]],
}


@pytest.mark.parametrize("name", NO_PARALLAX)
def test_no_parallax_is_named_and_not_trusted(name):
    with pytest.warns(UserWarning) as caught:
        result = estimate(np.array(NO_PARALLAX[name], np.uint8), views="centre")
    said = " ".join(str(one.message) for one in caught)
    assert "no parallax" in said and "orientation" not in said
    assert result.confidence.max() < 0.15


def test_a_turntable_is_named():
    views, paint = np.tile(PICTURE, (1, 7, 1, 1, 1)), data.astronaut()[:480:3, :480:2]
    disc = np.hypot(*(np.indices((160, 240)).T - [80, 120]).T) < 45
    for k, view in enumerate(views[0]):
        view[disc] = warped(paint, 2.5 * k)[disc]
    said = choose_plan(LightField(views), Request()).warnings
    assert "turntable" in said[0] and trust_left(said) < 0.15


def test_a_passer_by_is_named_and_not_trusted():
    scene = make_scene(grid=(1, 7), size=(192, 288), parallax=1.5, shake=0.5)
    views = scene.views.copy()
    for k, view in enumerate(views[0]):
        view[70 - 3 * k : 170 - 3 * k, 60 + 9 * k : 130 + 9 * k] = data.astronaut()[:400:4, :280:4]
    with pytest.warns(UserWarning, match="Something moved"):
        result = estimate(views)
    assert result.confidence[0, 3, 70:150, 95:150].mean() < 0.1
    assert result.confidence[0, 3, :, 200:].mean() > 0.5
    assert result.settings["options"]["hidden_weight"] == 0
    assert np.corrcoef(result.poses.offsets.ravel(), scene.poses.offsets.ravel())[0, 1] > 0.999


def test_black_bars_change_nothing_between_them():
    views = make_scene(grid=(1, 5), size=(160, 240), parallax=1.5, shake=0.5).views
    boxed = estimate(np.pad(views, [(0, 0), (0, 0), (30, 30), (0, 0), (0, 0)]), views="centre")
    plain = estimate(views[:, :, 2:-2], views="centre")
    assert np.allclose(boxed.disparity[:, :, 32:-32], plain.disparity, atol=1e-4)
    assert not boxed.confidence[:, :, :30].any() and boxed.poses.size == (220, 240)


def test_the_frames_of_a_resting_camera_are_passed_over(tmp_path):
    lf = load(film(tmp_path / "clip.mov", SWEEP[[0] * 40 + [*range(0, 25, 2)]]), frames=3)
    first, middle, last = which_frames(lf.views[0])
    assert (first, last) == (0, 24) and 8 <= middle <= 16 and "by motion" in lf.notes[0]


def test_photographs_from_far_apart_are_no_grid(tmp_path):
    for k, left in enumerate(np.random.default_rng(0).permutation(9) * 35):
        Image.fromarray(data.astronaut()[100:260, left : left + 220]).save(
            tmp_path / f"IMG_{k}.png"
        )
    assert load(tmp_path).shape[:2] == (1, 9)
