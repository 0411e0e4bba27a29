"""A stereo pair is scored against the truth of the right one of its two views."""

import json

import numpy as np
import pytest
from PIL import Image
from test_cli import run  # noqa: F401

from lfdepth import InputError
from lfdepth.io.pfm import encode_pfm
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
