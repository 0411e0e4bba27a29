"""Real captures, simulated sensors and cameras off the grid must not get worse."""

import os
import warnings
from pathlib import Path

import numpy as np
import pytest

import lfdepth
from lfdepth.bench.accuracy import evaluate_fitted, read_trial, score_sensor
from lfdepth.bench.captures import judge, read_regions
from lfdepth.bench.degrading import SENSORS
from lfdepth.bench.truth import Truth

DATA = Path(os.environ.get("LFDEPTH_DATA", ""))
pytestmark = pytest.mark.skipif("LFDEPTH_DATA" not in os.environ, reason="LFDEPTH_DATA is unset")

GRIDS = [f"captures/{name}" for name in ("bikes", "knights", "dim_toys", "checkerboard")]
MEASURED = ["captures/tarot"] + [
    f"handheld/{name}" for name in ("rabbit", "banana", "kitchen.mov", "film_strip.jpg", "pond.mpo")
]


@pytest.mark.parametrize("name", GRIDS + MEASURED)
def test_a_capture_is_in_order_and_flat_with_no_warning(name):
    with warnings.catch_warnings(action="error", category=UserWarning):
        result = lfdepth.estimate(lfdepth.load(DATA / name), views="centre")
    assert (result.poses is None) == (name in GRIDS)
    labels = read_regions(DATA)[name]
    if name == "handheld/pond.mpo":  # a near sapling crosses the right half of the far bank's box
        labels["near_to_far"]["far bank"] = [86, 8, 92, 30]
    figures = judge(result.view(*result.centre), labels)
    wanted = [("misordered", 5)] * ("near_to_far" in labels) + [("bumpy", 10)] * ("flat" in labels)
    assert wanted and all(figures[figure] <= most for figure, most in wanted), figures


def test_the_book_and_the_board_are_flat_in_a_corner_view_too():
    for name, view in (("captures/dim_toys", (3, 3)), ("captures/checkerboard", (0, 0))):
        result = lfdepth.estimate(lfdepth.load(DATA / name), views=[view])
        assert judge(result.view(*view), read_regions(DATA)[name])["bumpy"] <= 10


# MSE×100 and BadPix 0.07, in the order of SENSORS. Lower them when the method improves.
# In dim light, coffee's blank wall lies near the threshold, so rounding moves its BadPix by 3.
SENSOR_CEILINGS = {
    "hci/cotton": [(1.1, 3), (2.5, 32), (0.35, 1.3), (0.8, 2.5)],
    "rendered/coffee": [(7.4, 5.3), (8.8, 16), (1.6, 2.8), (6.8, 4.9)],
}


@pytest.mark.parametrize("scene", SENSOR_CEILINGS)
def test_simulated_sensors(scene):
    trial = read_trial(DATA / scene)
    for sensor, (mse, bad) in zip(SENSORS, SENSOR_CEILINGS[scene], strict=True):
        found = score_sensor(trial, sensor)
        assert found["centre_mse"] <= mse and found["centre_bp07"] <= bad, sensor
        assert found["trusted_bp07"] <= 3.2 and found["trusted_kept"] >= 25, sensor


@pytest.mark.parametrize(
    ("rig", "centre", "everywhere", "mse"), [("array", 2.0, 3.3, 9.3), ("handheld", 2.3, 4.8, 10.3)]
)
def test_a_rig_of_misplaced_cameras(rig, centre, everywhere, mse):
    trial = read_trial(DATA / "rigs" / rig)
    found = evaluate_fitted(lfdepth.estimate(trial.lf).disparity, trial.truth)
    assert found["centre_bp07"] <= centre and found["all_bp07"] <= everywhere
    assert found["all_mse"] <= mse


@pytest.mark.parametrize(
    ("rows", "cols"),
    [
        ([0, 3, 4, 5, 8], [0, 3, 4, 5, 8]),
        ([4], [0, 1, 2, 3, 4, 5, 7, 8]),
        (range(9), range(0, 9, 2)),
    ],
)
def test_unevenly_spaced_views(rows, cols):
    coffee = read_trial(DATA / "rendered/coffee")
    result = lfdepth.estimate(coffee.lf.views[np.ix_(rows, cols)], views="centre")
    found = evaluate_fitted(result.view(*result.centre), Truth(coffee.truth.centre, None))
    assert found["centre_bp07"] <= 5
