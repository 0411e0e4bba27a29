"""Real photographs must not get worse against measured depth, and must beat SGBM."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import lfdepth
from lfdepth.bench.measured import as_jpegs, errors_of, find_measured, read_measured, score_measured
from lfdepth.geometry.calibration import calibrate

DATA = Path(os.environ.get("LFDEPTH_DATA", ""))
pytestmark = pytest.mark.skipif("LFDEPTH_DATA" not in os.environ, reason="LFDEPTH_DATA is unset")

# Means in percent. Lower them when the method improves. The planes come from a random search, so
# another processor's rounding moves a mean by up to a point.
CEILINGS = {
    "pairs": {"bad": 10.5, "edges": 22.5, "trusted_bad": 2.6},
    "rails": {"bad": 4.8, "edges": 16, "trusted_bad": 2},
    "clips": {"bad": 9.5, "gross": 2.6, "trusted_bad": 2.5},
}
LEAST_KEPT = {"pairs": 63, "rails": 82, "clips": 58}


@pytest.mark.parametrize("kind", CEILINGS)
def test_measured_depth(kind):
    scenes = find_measured(DATA / "measured" / kind)
    found = {name: score_measured(scene) for name, scene in scenes.items()}
    assert len(found) >= 5
    for figure, most in CEILINGS[kind].items():
        assert np.mean([one[figure] for one in found.values()]) <= most, figure
    assert np.mean([one["trusted_kept"] for one in found.values()]) >= LEAST_KEPT[kind]
    if kind != "clips":
        assert [name for name, one in found.items() if one["bad"] > one["sgbm"]] == []


def test_the_pairs_as_jpegs():
    found = []
    for scene in find_measured(DATA / "measured/pairs").values():
        with as_jpegs(scene) as copy:
            found.append(score_measured(copy))
    assert np.mean([one["bad"] for one in found]) <= 16.5
    assert np.mean([one["trusted_bad"] for one in found]) <= 3
    assert all(one["bad"] < one["sgbm"] for one in found)


def test_a_bent_prior_helps_and_a_false_one_does_no_harm():
    scene = DATA / "measured/clips/redkitchen_table"
    lf, inverse = lfdepth.load(scene / "views"), 1 / read_measured(scene)[6]
    nearest = ndimage.distance_transform_edt(np.isnan(inverse), return_indices=True)[1]
    rough = ndimage.gaussian_filter(inverse[*nearest], 4) * np.linspace(0.85, 1.15, 640)
    plain, bent, false = (
        100 * np.mean(errors_of(lfdepth.estimate(lf, prior=prior), scene)[6][inverse > 0] > 1)
        for prior in (None, {(0, 6): rough}, {(0, 6): -rough})
    )
    assert bent < 0.9 * plain and false < plain + 2


def test_a_pair_is_as_good_without_calibration():
    scene = DATA / "measured/pairs/playroom"
    lf, known = lfdepth.load(scene / "views"), np.isfinite(read_measured(scene)[0])
    usual, plain = (
        100 * np.mean(errors_of(lfdepth.estimate(lf, calibrate=way), scene)[0][known] > 1)
        for way in ("auto", False)
    )
    assert plain < usual + 4


def without_a_frame(scene, frame):
    return lfdepth.LightField(np.delete(lfdepth.load(scene / "views").views, frame, axis=1))


@pytest.mark.parametrize("frame", [0, 1, 3, 4])
def test_a_dropped_frame_leaves_a_desk_before_its_floor(frame):
    y, x, disparity = calibrate(without_a_frame(DATA / "measured/clips/fr1_desk", frame)).points.T
    keyboard, floor = (y > 380) & (x < 80), (y > 400) & (abs(x - 380) < 60)
    far_end = (y < 110) & (abs(x - 320) < 80)
    near, middle, far = (np.median(disparity[part]) for part in (keyboard, far_end, floor))
    assert near > far and abs(middle - far) < 0.45 * (near - far)


def test_stripes_are_not_taken_for_motion():
    assert not calibrate(without_a_frame(DATA / "tricky/clips/cabinet", 1)).warnings
