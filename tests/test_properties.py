"""Properties of `estimate` over shapes and values, with numba checking every index."""

import os
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba.core.runtime import rtsys
from scipy import ndimage

import lfdepth
from lfdepth.core.kernelcache import CachedKernel

CHECKED = os.environ.get("NUMBA_BOUNDSCHECK") == "1"


def texture(kind, rng, size):
    if kind == "blank":
        return np.full(size, rng.random())
    if kind == "stripes":
        return np.broadcast_to(np.arange(size[1]) // rng.integers(1, 9) % 2, size).astype(float)
    return np.clip(0.5 + 1.5 * ndimage.gaussian_filter(rng.normal(size=size), 1.2), 0, 1)


@st.composite
def light_fields(draw):
    """A card before a wall, or pure noise, in any grid, size and type."""
    side = st.sampled_from([1, 2, 3, 4, 5, 8, 9, 17])
    grid = draw(st.tuples(side, side).filter(lambda grid: grid[0] * grid[1] >= 3))
    size = draw(st.tuples(*[st.sampled_from([8, 9, 15, 31, 64, 65, 70])] * 2))
    kind = draw(st.sampled_from(["smooth", "smooth", "stripes", "blank", "noise"]))
    reach = draw(st.sampled_from([0.05, 1, 3, 10]))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    far, near = np.sort(rng.uniform(-reach, reach, 2))
    wall, card = texture(kind, rng, size), texture(kind, rng, size)
    cover = ndimage.gaussian_filter(rng.normal(size=size), 5) > 0
    views = rng.random((*grid, *size))
    for row, col in np.ndindex(grid if kind != "noise" else (0, 0)):
        steps = np.subtract([n // 2 for n in grid], (row, col))
        behind, front, alpha = (
            ndimage.shift(image.astype(float), d * steps, order=1, mode="grid-wrap")
            for image, d in ((wall, far), (card, near), (cover, near))
        )
        views[row, col] = behind + alpha * (front - behind)
    if min(grid) > 3 and draw(st.booleans()):
        views[0], views[:, -1] = 0, 0.1 * views[:, -1]
    views = np.clip(views, 0, 1)[..., None] * np.ones(draw(st.sampled_from([1, 3])))
    dtype, white = draw(st.sampled_from([("u1", 255), (">u2", 1023), ("f4", 255), ("f8", 1)]))
    return np.asarray(views * white, dtype, order=draw(st.sampled_from("CF")))


def library_kernels():
    modules = [module for name, module in sys.modules.items() if name.startswith("lfdepth.")]
    return {value for m in modules for value in vars(m).values() if isinstance(value, CachedKernel)}


@pytest.mark.skipif(not CHECKED, reason="run by test_first_run.py, with bounds checked")
@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@settings(
    max_examples=int(os.environ.get("LFDEPTH_EXAMPLES", 150)),
    derandomize=True,
    deadline=None,
    database=None,
)
@given(
    light_fields(),
    st.sampled_from(["refined", "refined", "paper"]),
    st.sampled_from([None, None, (-10, 10), (0.01, 0.02), (4, 9), (-9.9, -9.8)]),
    st.sampled_from([None, "hci", "swap,flip-rows"]),
)
def test_maps_are_finite_and_each_kernel_compiles_once(views, method, limits, orientation):
    options = {"method": method, "disparity_range": limits, "orientation": orientation}
    result = lfdepth.estimate(views, threads=3, **options)
    assert result.disparity.shape == result.confidence.shape == views.shape[:4]
    assert result.disparity.dtype == np.float32 and np.abs(result.disparity).max() < 100
    assert ((result.confidence >= 0) & (result.confidence <= 1)).all()
    alone = lfdepth.estimate(views, threads=1, views=[(0, 0)], **options)
    np.testing.assert_array_equal(alone.view(0, 0), result.disparity[0, 0])
    assert not [kernel for kernel in library_kernels() if len(kernel.signatures) > 1]
    counts = rtsys.get_allocation_stats()
    assert counts.mi_alloc == counts.mi_free  # kernels keep no array alive
