"""Lenses, mattes, removal and carried maps, against the rendered scene coffee."""

import os
from pathlib import Path

import numpy as np
import pytest
import skimage.data

import lfdepth
from lfdepth import editing, rendering
from lfdepth.core.warping import place

DATA = os.environ.get("LFDEPTH_DATA")
pytestmark = pytest.mark.skipif(not DATA, reason="LFDEPTH_DATA is not set")
Y, X = np.mgrid[-20:308, -20:404]


@pytest.fixture
def coffee():
    return lfdepth.load(Path(DATA, "rendered", "coffee"))


def decibels(errors):
    return -10 * np.log10(np.mean(np.square(errors)))


def laid_over(lf, alpha, disparity):
    "The views with a flat object in front, and its alpha in each."
    layer = np.dstack([skimage.data.astronaut()[:328, :424] / 255, X**0]) * alpha[..., None]
    views, alphas = lf.views.copy(), np.empty(lf.shape[:4], np.float32)
    for at in np.ndindex(9, 9):
        moved = place(layer, *(-20 - disparity * (np.array(at) - 4)), (288, 384))
        alphas[at] = moved[..., 3]
        views[at] = np.rint(255 * moved[..., :3] + (1 - moved[..., 3:]) * views[at])
    return views, alphas


def test_nine_views_make_the_lens_of_49(coffee):
    nine = coffee[::4, ::4]
    result = lfdepth.estimate(nine)
    zeros = lfdepth.Result(*np.zeros((2, *coffee.shape[:4]), np.float32))
    values = coffee.views / np.float32(255)
    light = np.where(values < 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)
    for focus in -1, 0, 1:
        mean = rendering.refocus(light, zeros, focus, aperture=4)
        encoded = np.where(mean < 0.0031308, 12.92 * mean, 1.055 * mean ** (1 / 2.4) - 0.055)
        for linear, wanted in (
            (True, encoded),
            (False, rendering.refocus(coffee, zeros, focus, aperture=4)),
        ):
            picture = rendering.lens_blur(nine, result, 4 * focus, aperture=1, linear=linear)
            assert decibels(picture - wanted) > 38


def test_a_bar_is_removed(coffee):
    views, alpha = laid_over(coffee, (X >= 180) & (X < 200), 4)
    clean = editing.remove(views, lfdepth.estimate(views), alpha[4, 4])
    errors = (clean.views[alpha > 0.5] - coffee.views[alpha > 0.5].astype(float)) / 255
    assert decibels(errors) > 32


def test_a_soft_rim_is_matted(coffee):
    views, alpha = laid_over(coffee, np.clip((58 - np.hypot(Y - 140, X - 200)) / 8, 0, 1), 2.85)
    found = editing.matte(views, lfdepth.estimate(views), alpha[4, 4] > 0.5)
    assert np.abs(found - alpha)[(alpha > 0.02) & (alpha < 0.98)].mean() < 0.12


def test_the_true_central_map_is_carried(coffee):
    with np.load(Path(DATA, "rendered", "coffee", "gt_disp_all_views.npz")) as file:
        truth = file["disparity"]
    result = lfdepth.propagate(coffee, {(4, 4): truth[4, 4]})
    assert 100 * np.mean(np.abs(result.disparity - truth) > 0.07) < 2


@pytest.mark.parametrize(
    ("capture", "click", "box"),
    [
        ("handheld/rabbit", (650, 700), (535, 630, 770, 775)),
        ("captures/dim_toys", (160, 300), (120, 230, 224, 365)),
    ],
)
def test_a_click_and_a_box_select_the_same_real_object(capture, click, box):
    lf = lfdepth.load(Path(DATA, capture))
    result = lfdepth.estimate(lf, views="centre")
    clicked, boxed = editing.select(lf, result, click), editing.select(lf, result, box=box)
    assert (clicked & boxed).sum() > 0.9 * (clicked | boxed).sum()
    assert clicked[box[0] : box[2], box[1] : box[3]].mean() > 0.45


def test_a_real_object_is_selected_to_its_feet_and_removed_without_a_blot():
    lf = lfdepth.load(Path(DATA, "handheld", "rabbit"))
    result = lfdepth.estimate(lf)
    mask = editing.select(lf, result, (690, 720))
    grey = lf.image(1, 1).mean(axis=2)
    feet = np.s_[750:775, 660:750]
    assert mask[feet][grey[feet] > 0.6].mean() > 0.9

    clean = editing.remove(lf, result, mask).image(1, 1).mean(axis=2)
    keys_behind, keys_beside = np.s_[680:750, 660:750], np.s_[680:750, 790:880]
    detail = np.hypot(*np.gradient(clean))
    assert 0.6 < detail[keys_behind].mean() / detail[keys_beside].mean() < 1.6
