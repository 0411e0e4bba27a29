"""`estimate` on pairs, shaken cameras, large views and input that can give no depth."""

import numpy as np
import pytest
from skimage.data import astronaut, coffee, stereo_motorcycle

import lfdepth
from lfdepth import plan
from lfdepth.metrics import bad_pixels, evaluate
from lfdepth.scene import make_scene


def test_a_rectified_pair_gives_the_left_view_its_disparity():
    left, right, truth = stereo_motorcycle()
    result = lfdepth.estimate(np.stack([left, right])[None])
    known = np.isfinite(truth)
    assert bad_pixels(result.view(0, 0)[known], truth[known], 2) <= 7


def test_measured_cameras_do_not_depend_on_the_threads_and_are_saved(tmp_path):
    views = make_scene(grid=(3, 3), shake=1).views
    one = lfdepth.estimate(views, threads=1)
    two = lfdepth.estimate_to_file(views, tmp_path / "two.npz", threads=2)
    assert np.array_equal(one.disparity, two.disparity) and one.poses == two.poses


def test_a_stray_picture_is_named_and_has_no_confidence():
    views = make_scene(grid=(3, 3), shake=1).views.copy()
    views[0, 1] = astronaut()[:128, :192]
    with pytest.warns(UserWarning, match=r"\(0, 1\)"):
        result = lfdepth.estimate(views)
    assert np.isfinite(result.disparity).all() and not result.confidence[0, 1].any()
    assert result.confidence[1, 1].mean() > 0.3


def test_the_paper_says_when_rectifying_gives_it_no_cross_hair():
    views = make_scene().views[4:5, [0, 3, 4, 5, 8]]
    with pytest.warns(UserWarning, match="needs evenly spaced cameras"):
        assert lfdepth.estimate(views, method="paper").confidence.max() < 0.15


def test_unrelated_pictures_are_refused():
    pictures = astronaut(), coffee(), stereo_motorcycle()[0]
    with pytest.raises(lfdepth.InputError, match="unrelated"):
        lfdepth.estimate(np.stack([picture[:300, :400] for picture in pictures])[None])


def test_large_views_are_reduced_and_keep_their_units(monkeypatch):
    monkeypatch.setattr(plan, "_FULL_SIZE", 5e4)
    monkeypatch.setattr(plan, "_REDUCED", 3e4)
    scene = make_scene(grid=(5, 5), size=(255, 383))
    result = lfdepth.estimate(scene.views)
    low, high = result.settings["disparity_range"]
    assert low < scene.disparity.min() and high > scene.disparity[2, 2].max()
    assert evaluate(result, scene.disparity)["all_bp07"] < 20
    assert bad_pixels(result.disparity, scene.disparity, 0.3) < 5


@pytest.mark.parametrize(
    "name", ["tolerance", "far_bias", "step", "jump", "stretch", "bend", "plane_gap", "pull_back"]
)
def test_each_parameter_reaches_the_maps(name):
    views = make_scene(grid=(5, 5), size=(64, 96)).views
    usual = lfdepth.estimate(views)
    changed = lfdepth.estimate(views, parameters={name: usual.settings["parameters"][name] * 4})
    assert not np.array_equal(usual.disparity, changed.disparity)


@pytest.fixture(scope="module")
def pair():
    *photos, truth = (one[::2, ::2] for one in stereo_motorcycle())
    return np.stack(photos)[None], truth / 2


@pytest.mark.parametrize("options", [{"calibrate": False}, {"parameters": {"jump": 2000}}])
def test_a_pair_is_right_uncalibrated_and_with_the_dearest_jump(pair, options):
    views, truth = pair
    result, known = lfdepth.estimate(views, **options), np.isfinite(truth)
    assert result.settings["preset"] == "pair"
    assert bad_pixels(result.view(0, 0)[known], truth[known], 2) <= 12


@pytest.mark.parametrize("preset", ["grid", "noisy", "photographs", "pair"])
def test_each_preset_can_be_forced_and_leave_steps_out(preset):
    scene = make_scene(grid=(5, 5), size=(64, 96))
    result = lfdepth.estimate(scene.views, preset=preset, parameters={"jump": 2000})
    ran = result.settings["options"]
    assert result.settings["preset"] == preset and 2000 <= ran["jump"] <= 7000
    assert result.settings["parameters"]["jump"] == 2000
    assert bad_pixels(result.disparity, scene.disparity, 0.3) < 20
    for step in ("search", "surfaces", "gloss", "silhouettes", "lookouts"):
        less = lfdepth.estimate(
            scene.views, preset=preset, parameters={"jump": 2000}, without=[step]
        )
        assert not np.array_equal(less.disparity, result.disparity), step
