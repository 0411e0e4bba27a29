"""A stereo pair is scored against the truth of the right one of its two views."""

import json

import numpy as np
import pytest
from PIL import Image
from test_cli import run  # noqa: F401

from lfdepth import InputError, Result, export
from lfdepth.io.pfm import encode_pfm, read_pfm
from lfdepth.metrics import bad_pixels, evaluate, mse100
from lfdepth.scene import make_scene

SCENE = make_scene(grid=(1, 2), parallax=6)
MAPS = SCENE.disparity[:]
TRUTH = np.where(np.arange(MAPS.shape[3]) % 10 == 0, np.inf, MAPS[0])


def test_unknown_truth_is_left_out():
    ours, truth = np.array([1, 2, 3, np.nan]), np.array([1, 3, np.inf, np.nan])
    assert (mse100(ours, truth), bad_pixels(ours, truth)) == (50, 50)


@pytest.mark.parametrize("side", [0, 1])
def test_the_view_that_the_truth_belongs_to_is_scored(side):
    scores = evaluate(MAPS + 0.75, TRUTH[side])
    assert (scores["view"], scores["pair_bad0.5"], scores["pair_bad1"]) == (side, 100, 0)
    assert (scores["pair_mae"], scores["centre_mse"]) == pytest.approx((0.75, 56.25))
    assert evaluate(2 * MAPS + 1, TRUTH[side], fit=True)["pair_bad0.5"] == 0
    assert evaluate(MAPS, TRUTH[side], view=1 - side)["pair_bad1"] > 5
    with pytest.warns(UserWarning, match="different views"):
        evaluate(MAPS[0, 1 - side], TRUTH[side], view=side)
    with pytest.raises(InputError, match="view 0 or 1"):
        evaluate(MAPS, TRUTH[side], view=2)


def test_a_middlebury_folder(run, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "pair").mkdir()
    for side in (0, 1):
        Image.fromarray(SCENE.views[0, side]).save(folder / f"im{side}.png")
    (folder / "disp0GT.pfm").write_bytes(encode_pfm(TRUTH[0]))
    run("estimate pair -o both.npz --no-preview")
    assert "the left view" in run("evaluate both.npz pair")[0]
    assert "right view's map" in run("export both.npz -o right.pfm")[0]
    assert "different views" in run("evaluate right.pfm pair/disp0GT.pfm")[1]
    assert "right view" not in run("estimate pair -o left.pfm --views 0,0")[0]
    out, err = run("evaluate left.pfm pair --json")
    assert json.loads(out)["pair_bad2"] < 15 and "warning" not in err


def test_a_view_is_chosen_from_a_saved_result(run, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    Result(MAPS, np.ones_like(MAPS)).save("both.npz")
    for side in 0, 1:
        assert "right view" not in run(f"export both.npz -o a.pfm --views 0,{side}")[0]
        assert (read_pfm("a.pfm") == MAPS[0, side]).all()
    with pytest.raises(InputError, match="no map for view"):
        export(Result(MAPS, MAPS), "a.pfm", views=[(0, 2)])
    with pytest.raises(InputError, match="list of"):
        export(Result(MAPS, MAPS), "a.pfm", views="left")


def test_kittis_format_is_the_left_view_times_256(run, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    maps = MAPS - MAPS.min()
    Result(maps, np.ones_like(maps)).save("both.npz")
    run("export both.npz -o left.png --format kitti")
    codes = np.array(Image.open("left.png"))
    assert codes.dtype == np.uint16 and (codes == np.rint(256 * maps[0, 0]).clip(1)).all()

    codes[::2] = 0  # a laser leaves most pixels unknown
    Image.fromarray(codes).save("truth.png")
    run("export both.npz -o ours.png --views 0,0")
    for scored in "both.npz", "left.png", "ours.png":
        assert json.loads(run(f"evaluate {scored} truth.png --json")[0])["pair_mae"] < 0.005

    with pytest.warns(UserWarning, match="written as unknown"):
        export(Result(maps + 256, maps), "left.png", "kitti")
    assert not np.array(Image.open("left.png")).any()
    with pytest.raises(InputError, match="stereo pair"):
        export(Result(maps[:, :1], maps[:, :1]), "left.png", "kitti")


def test_a_pair_goes_straight_to_kittis_format(run, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pair").mkdir()
    for side, columns in enumerate([np.s_[:-20], np.s_[20:]]):
        Image.fromarray(SCENE.views[0, side][:, columns]).save(f"pair/{side}.png")
    run("estimate pair -o left.png --format kitti")
    errors = np.array(Image.open("left.png")) / 256 - (MAPS[0, 0, :, :-20] + 20)
    assert np.median(abs(errors)) < 0.25
