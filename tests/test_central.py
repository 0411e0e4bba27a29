"""Stages 1 to 3 on awkward grids, ranges and images. Run it with NUMBA_BOUNDSCHECK=1 too."""

import numpy as np
import pytest

from lfdepth.core.crosshair import Arm, CrossHair, Rig, cross_hair
from lfdepth.core.kernels import use_threads
from lfdepth.core.lightfield import LightField
from lfdepth.paper import central, lines, twoway, visibility
from lfdepth.paper.central import central_map
from lfdepth.scene import make_scene

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def estimate(views, disparity_range):
    return central_map(cross_hair(Rig(LightField(views))), disparity_range)


def random_cross(rng):
    height, width = rng.integers(8, 45, 2)
    counts = rng.choice([1, 2, 3, 4, 5, 9, 18], 2)
    still = rng.normal(50, rng.choice([0, 0.01, 30]), (3, height, width))
    noise = rng.choice([0, 0.5, 30])
    arms = [
        Arm(np.ascontiguousarray(rng.normal(image, noise, (n, *image.shape)), np.float32), centre)
        for n, image in zip(counts, (still, still.swapaxes(1, 2)), strict=True)
        for centre in [int(rng.integers(n))]
    ]
    return CrossHair(*arms)


@pytest.mark.parametrize("seed", range(60))
def test_any_input_gives_finite_maps_and_sorted_guides(seed):
    rng = np.random.default_rng(seed)
    cross = random_cross(rng)
    low, high = np.sort(rng.uniform(-1, 1, 2) * rng.choice([0, 0.1, 2, 12, 500]))
    result = central_map(cross, (low, high))
    assert result.disparity.shape == result.confidence.shape == cross.row.lab.shape[2:]
    assert result.disparity.dtype == result.confidence.dtype == np.float32
    assert np.float32(low) <= result.disparity.min() <= result.disparity.max() <= np.float32(high)
    assert 0 <= result.confidence.min() <= result.confidence.max() <= 1
    for guides, arm in (result.row_guides, cross.row), (result.col_guides, cross.col):
        assert guides.visible.shape == (len(guides.epi), len(arm.lab))
        assert not guides.visible[:, arm.centre].any()
        assert (np.diff(guides.epi, prepend=0, append=arm.lab.shape[2] - 1) >= 0).all()
        values = np.stack([guides.position, guides.disparity, guides.weight])
        assert values.dtype == np.float32 and np.isfinite(values).all()
    for module in lines, visibility, twoway, central:
        for name, kernel in vars(module).items():
            if getattr(kernel, "__module__", "") == module.__name__:
                assert len(getattr(kernel, "signatures", ())) <= 1, name


def test_a_blank_light_field_has_no_confidence():
    result = estimate(np.full((5, 5, 20, 30, 3), 90, np.uint8), (-1, 1))
    assert not result.disparity.any() and not result.confidence.any()


@pytest.mark.parametrize(
    ("grid", "parallax", "median"),
    [
        ((9, 9), 0.1, 0.01),
        ((3, 3), 1, 0.05),
        ((3, 3), 5, 0.1),
        ((1, 9), 1, 0.02),
        ((9, 1), 1, 0.02),
        ((4, 6), 2, 0.04),
    ],
)
def test_grids_and_baselines(grid, parallax, median):
    scene = make_scene(grid=grid, parallax=parallax)
    truth = scene.disparity[grid[0] // 2, grid[1] // 2]
    error = np.abs(estimate(scene.views, (-2 * parallax, 2.4 * parallax)).disparity - truth)
    assert np.median(error) < median
    assert (error > 0.5 * parallax).mean() < 0.12


def test_noise_and_a_loose_range_cost_little():
    scene = make_scene()
    noise = np.random.default_rng(0).normal(0, 5, scene.views.shape)
    noisy = (scene.views + noise).round().clip(0, 255).astype(np.uint8)
    clean, loose, grainy = (
        (np.abs(estimate(*case).disparity - scene.disparity[4, 4]) > 0.15).mean()
        for case in [(scene.views, (-1.6, 2)), (scene.views, (-4, 4)), (noisy, (-2, 2.4))]
    )
    assert loose < clean + 0.01 and grainy < clean + 0.06


def test_threads_do_not_change_the_result():
    results = []
    for threads in 1, 3:
        with use_threads(threads):
            results.append(estimate(make_scene().views, (-2, 2.4)))
    one, three = results
    assert np.array_equal(one.disparity, three.disparity)
    assert np.array_equal(one.confidence, three.confidence)
    assert np.array_equal(one.row_guides.position, three.row_guides.position)
