"""Calibration of the rigs and captures in `LFDEPTH_DATA`."""

import json
import os
import runpy
from pathlib import Path

import numpy as np
import pytest

from lfdepth.geometry.calibration import calibrate
from lfdepth.geometry.orientation import detect
from lfdepth.io.readers.loading import load
from lfdepth.metrics import evaluate
from lfdepth.plan import Request, choose_plan

DATA = Path(os.environ.get("LFDEPTH_DATA", "/nonexistent"))
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="set LFDEPTH_DATA to the test data")


def is_taken_for_a_grid(lf):
    return choose_plan(lf, Request()).is_grid


def on_the_central_view(found):
    y, x, d = found.points.T
    y, x = found.poses.to_view(*np.array(found.poses.grid) // 2, y, x)
    return y, x, d


@pytest.mark.parametrize(
    "name",
    [
        "hci/antinous",
        "captures/bikes",
        "captures/knights",
        "captures/dim_toys",
        "captures/checkerboard",
        "layouts/greek_pleno",
        "layouts/buddha_qs7x5a0.5625.jpg",
    ],
)
def test_a_regular_grid_is_left_alone(name):
    assert is_taken_for_a_grid(load(DATA / name))


@pytest.mark.parametrize("name", ["layouts/knights_3x3", "layouts/dice"])
def test_a_nearly_regular_grid_is_measured_and_keeps_its_orientation(name):
    lf = load(DATA / name)
    found = choose_plan(lf, Request())
    assert not found.is_grid and not found.warnings and found.orientation == detect(lf).orientation


def test_uneven_steps_are_noticed():
    lf, uneven = load(DATA / "rendered/coffee"), [0, 3, 4, 5, 8]
    assert is_taken_for_a_grid(lf) and is_taken_for_a_grid(lf[4]) and is_taken_for_a_grid(lf[::-1])
    assert not is_taken_for_a_grid(lf[uneven, uneven]) and not is_taken_for_a_grid(lf[:, ::2])
    for dropped in range(1, 8):
        assert not is_taken_for_a_grid(lf[4, [col for col in range(9) if col != dropped]]), dropped


@pytest.mark.parametrize("name", ["array", "handheld"])
def test_a_rendered_rig(name):
    lf = load(DATA / "rigs" / name)
    found, truth = (
        calibrate(lf),
        np.load(DATA / "rigs" / name / "gt_disp_all_views.npz")["disparity"],
    )
    assert not is_taken_for_a_grid(lf) and not found.warnings and found.poses.residual < 0.07
    y, x, d = on_the_central_view(found)
    true = truth[
        len(truth) // 2, truth.shape[1] // 2, np.rint(y).astype(int), np.rint(x).astype(int)
    ]
    weights = np.ones(len(d))
    for _ in range(20):
        line = np.polyfit(d, true.astype(float), 1, w=weights)
        weights = (np.abs(np.polyval(line, d) - true) + 1e-3) ** -0.5
    low, high = np.polyval(line, found.disparity_range)
    assert np.median(np.abs(np.polyval(line, d) - true)) < 0.01
    assert low < truth.min() and truth.max() < high < truth.max() + 1.5


@pytest.mark.parametrize(
    "name",
    [
        "captures/tarot",
        "handheld/rabbit",
        "handheld/banana",
        "handheld/kitchen.mov",
        "handheld/film_strip.jpg",
        "handheld/pond.mpo",
    ],
)
def test_a_capture_has_near_and_far_in_order(name):
    lf = load(DATA / name)
    found = calibrate(lf)
    assert not is_taken_for_a_grid(lf) and not found.warnings and found.poses.residual < 0.5
    y, x, d = on_the_central_view(found)
    places, medians = 100 * np.array([x, y]).T / lf.shape[3:1:-1], []
    for box in json.loads((DATA / "regions.json").read_text())[name]["near_to_far"].values():
        # A blank box holds no corner, so each is judged by the nine points nearest to it.
        distances = np.linalg.norm(places - places.clip(box[:2], box[2:]), axis=1)
        medians.append(np.median(d[distances <= np.sort(distances)[8]]))
    assert medians[0] > medians[-1]


def test_the_fit_is_that_of_the_independent_scorer():
    if not (script := DATA.parent / "score.py").exists():
        pytest.skip("the data has no scorer beside it")
    scene = DATA / "rigs/array"
    truth = np.load(scene / "gt_disp_all_views.npz")["disparity"].astype(np.float32)
    maps = (
        1.7 * truth
        + np.linspace(2, 3, truth.shape[3])
        + np.random.default_rng(0).normal(0, 0.05, truth.shape)
    )
    theirs = runpy.run_path(str(script))["score"](maps, scene, fit=True)
    assert evaluate(maps, truth, fit=True) == pytest.approx(theirs, abs=1e-4)
