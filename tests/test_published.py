"""The published method, and every switch between it and the paper method."""

import os
from pathlib import Path

import numpy as np
import pytest

import lfdepth
from lfdepth.bench.accuracy import read_trial
from lfdepth.core.parameters import ABOUT
from lfdepth.metrics import evaluate
from lfdepth.scene import make_scene

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "error::lfdepth.solvers.solver.ConvergenceWarning"
)

SWITCHES = [name for name, about in ABOUT.items() if about.is_switch]
CENTRE = "centre_mse", "centre_bp07", "centre_bp03", "centre_bp01"
ALL = "all_mse", "all_bp07", "unseen_bp07"

# The paper's Table 1. dino's truth is too coarse for BadPix 0.01.
TABLE_1 = {"hci/cotton": (0.68, 4.9, 18.0, 56.2), "hci/dino": (0.45, 10.4, 30.8)}
# Our figures plus a twentieth, for processors that round differently.
CEILINGS = {
    "hci/cotton": (0.42, 2.38, 10.02, 39.53),
    "hci/dino": (0.35, 6.58, 22.17),
    "rendered/rocket": (20.79, 16.61, 77.08),
}


@pytest.mark.skipif("LFDEPTH_DATA" not in os.environ, reason="LFDEPTH_DATA is unset")
@pytest.mark.parametrize("name", CEILINGS)
def test_no_figure_is_worse_than_ours_or_the_papers(name):
    trial = read_trial(Path(os.environ["LFDEPTH_DATA"]) / name)
    whole = trial.truth.views is not None
    result = lfdepth.estimate(trial.lf, method="published", views=None if whole else "centre")
    found = evaluate(result, trial.truth.views if whole else trial.truth.centre)
    for tops in CEILINGS[name], TABLE_1.get(name, ()):
        ceilings = zip(ALL if whole else CENTRE, tops, strict=False)
        assert not {key: found[key] for key, top in ceilings if not found[key] <= top}


@pytest.fixture(scope="module")
def scene():
    return make_scene(grid=(7, 7), size=(64, 96), parallax=1.3)


def run(scene, method, **parameters):
    return lfdepth.estimate(
        scene.views,
        method=method,
        orientation="hci",
        disparity_range=(-2.4, 2.8),
        parameters=parameters,
    )


@pytest.fixture(scope="module")
def ends(scene):
    return {method: run(scene, method) for method in ("paper", "published")}


def test_the_methods_differ_only_in_their_switches(scene, ends):
    for method, other, state in ("published", "paper", True), ("paper", "published", False):
        turned = run(scene, method, **dict.fromkeys(SWITCHES, state))
        assert turned.disparity.tobytes() == ends[other].disparity.tobytes()
        assert turned.settings["parameters"] == ends[other].settings["parameters"]


@pytest.mark.parametrize("name", SWITCHES)
def test_each_switch_works_alone(scene, ends, name):
    result = run(scene, "paper", **{name: False})
    assert (result.disparity != ends["paper"].disparity).any()
    assert np.median(np.abs(result.disparity - scene.disparity)) < 0.1


@pytest.mark.parametrize("method", ["paper", "published"])
@pytest.mark.parametrize(
    "name", ["tau", "c", "gradient_epsilon", "data_weight", "median_radius", "median_epsilon"]
)
def test_each_constant_reaches_the_method(scene, ends, method, name):
    result = run(scene, method, **{name: 3 * ABOUT[name].default})
    assert (result.disparity != ends[method].disparity).any()


def test_threads_do_not_change_the_result(scene):
    one, three = (lfdepth.estimate(scene.views, method="published", threads=n) for n in (1, 3))
    assert one.disparity.tobytes() == three.disparity.tobytes()
    assert one.confidence.tobytes() == three.confidence.tobytes()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(24))
def test_any_switches_give_finite_maps_on_awkward_input(seed):
    rng = np.random.default_rng(seed)
    grid = [(1, 3), (3, 1), (2, 2), (2, 5), (4, 3), (1, 12)][seed % 6]
    still = rng.uniform(0, 255, (*rng.integers(8, 30, 2), rng.choice([1, 3])))
    views = rng.normal(still, rng.choice([0, 2, 10]), (*grid, *still.shape)).clip(0, 255)
    switches = {name: rng.random() < 0.5 for name in SWITCHES if seed >= 12}
    span = rng.choice([0.1, 2, 50])
    result = lfdepth.estimate(
        views.astype(np.uint8),
        method="published",
        disparity_range=(-span, span),
        parameters=switches,
    )
    assert np.isfinite(result.disparity).all()
    assert 0 <= result.confidence.min() <= result.confidence.max() <= 1
