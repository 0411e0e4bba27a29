"""Accuracy on the real light fields must not get worse."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import lfdepth
from lfdepth.bench.accuracy import read_trial, score, score_degraded
from lfdepth.metrics import evaluate

DATA = Path(os.environ.get("LFDEPTH_DATA", ""))
pytestmark = pytest.mark.skipif("LFDEPTH_DATA" not in os.environ, reason="LFDEPTH_DATA is unset")

CENTRE = "centre_mse", "centre_bp07", "centre_bp03", "centre_bp01"
ALL = "all_mse", "all_bp07", "unseen_bp07"

# The benchmark's figures plus a twentieth, for processors that round differently.
# Lower them when the method improves. dino's truth is too coarse for BadPix 0.01.
CEILINGS = {
    ("hci/antinous", "paper"): (2.35, 10.1, 22.77, 48.63),
    ("hci/antinous", "refined"): (1.72, 1.17, 3.91, 19.03),
    ("hci/cotton", "paper"): (0.36, 1.72, 7.66, 26.89),
    ("hci/cotton", "refined"): (0.27, 0.61, 1.74, 9.53),
    ("hci/dino", "paper"): (0.23, 3.36, 9.26),
    ("hci/dino", "refined"): (0.12, 0.88, 2.43),
    ("hci/town", "paper"): (0.26, 3.18, 8.59, 27.85),
    ("hci/town", "refined"): (0.16, 1.64, 3.74, 14.3),
    ("rendered/coffee", "paper"): (10.88, 15.21, 33.39),
    ("rendered/coffee", "refined"): (3.38, 2.32, 6.46),
    ("rendered/rocket", "paper"): (10.15, 7.47, 28.96),
    ("rendered/rocket", "refined"): (3.9, 0.96, 4.4),
}
SCENES = sorted({scene for scene, _ in CEILINGS})


@cache
def trial(scene):
    return read_trial(DATA / scene)


@cache
def figures(scene, method):
    return score(trial(scene), method)


@pytest.mark.parametrize(("scene", "method"), CEILINGS)
def test_no_figure_is_worse(scene, method):
    keys = ALL if scene.startswith("rendered") else CENTRE
    ceilings = dict(zip(keys, CEILINGS[scene, method], strict=False))
    found = figures(scene, method)
    assert not {key: found[key] for key, top in ceilings.items() if not found[key] <= top}


@pytest.mark.parametrize("scene", ["rendered/rocket", "rendered/coffee"])
def test_views_agree_as_well_as_the_true_ones(scene):
    found = figures(scene, "refined")
    assert found["consistency"] <= 1.1 * found["truth_consistency"]


@pytest.mark.parametrize("scene", SCENES)
def test_the_confident_pixels_have_half_the_errors(scene):
    found = figures(scene, "refined")
    assert found["confident_bp07"] <= found["centre_bp07"] / 2


@pytest.mark.parametrize("scene", SCENES)
def test_the_default_beats_the_paper_under_noise_and_gain(scene):
    found = score_degraded(trial(scene), "noise and gain")
    assert all(found["refined"][key] < found["paper"][key] for key in CENTRE[:3])


@pytest.mark.parametrize("scene", SCENES)
def test_all_eight_orientations_score_alike(scene):
    lf, scores = trial(scene).lf, []
    for rows, cols, swap in np.ndindex(2, 2, 2):
        views, present = (
            (grid.swapaxes(0, 1) if swap else grid)[:: 1 - 2 * rows, :: 1 - 2 * cols]
            for grid in (lf.views, lf.present)
        )
        result = lfdepth.estimate(lfdepth.LightField(views, present=present), views="centre")
        scores.append(evaluate(result.disparity, trial(scene).truth.centre)["centre_bp07"])
    assert np.ptp(scores) <= 0.5


def test_every_fourth_view_is_enough():
    coffee = trial("rendered/coffee")
    result = lfdepth.estimate(coffee.lf.views[::4, ::4])
    found = evaluate(result.disparity / 4, coffee.truth.views[::4, ::4])
    assert found["centre_bp07"] < 5 and found["all_bp07"] < 8


def test_the_knights_wall_is_farthest():
    central = lfdepth.estimate(lfdepth.load(DATA / "captures/knights"), views="centre").view(8, 8)
    wall, figure, floor = central[55:65], central[130:150, 35:50], central[240:]
    assert np.median(wall) + 1 < min(np.median(figure), np.median(floor))
