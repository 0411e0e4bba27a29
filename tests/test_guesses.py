"""Each guess about an input is held against its pictures, and corrected or doubted."""

import warnings
from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import Image
from skimage import data

import lfdepth
from lfdepth.core import doubts
from lfdepth.plan import Request, choose_plan

pytestmark = pytest.mark.filterwarnings("error::lfdepth.core.doubts.LfdepthWarning")
HEIGHT, WIDTH, FOCAL = 240, 320, 300
K = np.array([[FOCAL, 0, (WIDTH - 1) / 2], [0, FOCAL, (HEIGHT - 1) / 2], [0, 0, 1]])
Y, X = np.indices((HEIGHT, WIDTH), np.float32)


def paper(contrast, level, blur=1.5, seed=0):
    noise = np.random.default_rng(seed).normal(size=(HEIGHT, 2 * WIDTH)).astype(np.float32)
    smooth = cv2.GaussianBlur(noise, (0, 0), blur)
    return level + contrast * smooth / smooth.std()


def pair_of(*cards):
    "Cards are (texture, disparity, mask) in the left picture, from far to near."
    views = np.zeros((2, HEIGHT, WIDTH), np.float32)
    for texture, disparity, mask in cards:
        for view, x in zip(views, (X, X + disparity), strict=True):
            covered = cv2.remap(mask.astype(np.float32), x, Y, cv2.INTER_LINEAR, borderMode=1)
            view += covered * (cv2.remap(texture, x, Y, cv2.INTER_CUBIC) - view)
    grain = np.random.default_rng(1).normal(0, 0.5, views.shape)
    return (views + grain).round().clip(0, 255).astype(np.uint8)[None, ..., None].repeat(3, 4)


EVERYWHERE, CARD = X >= 0, (abs(X - 190) < 45) & (abs(Y - 120) < 50)


def motorcycle():
    return np.array([[cv2.pyrDown(view) for view in data.stereo_motorcycle()[:2]]])


def kinds(views, **cameras):
    return [
        one.kind for one in choose_plan(lfdepth.LightField(views, **cameras), Request()).warnings
    ]


@pytest.mark.parametrize("wall", [8 + Y / 30, 8 + 0 * Y], ids=["slanted", "upright"])
def test_a_faint_card_before_all_that_has_features_gets_its_depth(wall):
    result = lfdepth.estimate(
        pair_of((paper(40, 130), wall, EVERYWHERE), (paper(4, 40, blur=6, seed=2), 55, CARD))
    )
    assert np.median(abs(result.view(0, 0)[CARD] - 55)) < 1
    assert result.settings["disparity_range"][1] > 55


def test_a_range_gives_way_to_a_map_that_presses_against_it(monkeypatch):
    def too_narrow(*args):
        plan = choose_plan(*args)
        window = replace(plan.windows[0], disparity_range=(11.0, 19.0))
        return replace(plan, windows=(window,), disparity_range=(11.0, 19.0))

    monkeypatch.setattr("lfdepth.pipeline.choose_plan", too_narrow)
    views = pair_of((paper(40, 130, blur=4), 9, EVERYWHERE), (paper(40, 90, seed=2), 16, CARD))
    result = lfdepth.estimate(views)
    assert abs(np.median(result.view(0, 0)[~CARD]) - 9) < 0.2
    assert result.settings["disparity_range"][0] < 9
    assert "wider range" in result.settings["plan"]["reasons"]


def test_a_range_that_was_given_stays():
    views = pair_of((paper(40, 130, blur=4), 9, EVERYWHERE), (paper(40, 90, seed=2), 16, CARD))
    result = lfdepth.estimate(views, disparity_range=(11, 19))
    assert list(result.settings["disparity_range"]) == [11, 19]


def test_a_flat_table_has_depth_and_a_shifted_copy_has_none():
    result = lfdepth.estimate(pair_of((paper(10, 45), 12 + Y / 40, EVERYWHERE)))
    assert np.median(abs(result.view(0, 0) - 12 - Y / 40)) < 0.1
    assert kinds(pair_of((paper(10, 45), 12, EVERYWHERE))) == [doubts.NoParallax]


def test_a_correction_of_the_rows_leaves_the_disparity_alone():
    views = pair_of((paper(40, 130), 8 + Y / 10, EVERYWHERE), (paper(40, 90, seed=2), 40, CARD))
    views[0, 0] = cv2.remap(views[0, 0], X, Y + 0.4 + X / 500, cv2.INTER_CUBIC, borderMode=1)
    result = lfdepth.estimate(views)
    assert not result.poses.is_rectified(0, 0)
    assert abs(np.median(result.view(0, 0)[CARD]) - 40) < 0.05


@pytest.mark.parametrize("window", [0, 18])
def test_a_swapped_pair_is_put_right_wherever_its_window_is(window):
    left, right = motorcycle()[0]
    views = np.array([[left[:, window:], right[:, : right.shape[1] - window]]])
    sound = lfdepth.estimate(views)
    with pytest.warns(doubts.SwappedPair):
        swapped = lfdepth.estimate(views[:, ::-1])
    assert np.median(abs(swapped.view(0, 1) - sound.view(0, 0))) < 0.2


def test_a_sound_pair_on_its_head_is_not_called_swapped():
    assert doubts.SwappedPair not in kinds(motorcycle()[:, :, ::-1])


@pytest.mark.parametrize("crossed", [False, True])
def test_one_picture_gives_its_eyes_in_the_order_that_they_show(tmp_path, crossed):
    views = motorcycle()[0]
    Image.fromarray(np.hstack(views[:: -1 if crossed else 1])).save(tmp_path / "pair.png")
    lf = lfdepth.load(tmp_path / "pair.png")
    assert np.array_equal(lf.views[0], views)
    assert ("as the occlusions show" in " ".join(lf.notes)) == crossed
    told = lfdepth.load(tmp_path / "pair.png", layout="stereo")
    assert np.array_equal(told.view(0, 0), views[int(crossed)])


def test_given_cameras_that_are_wrong_are_doubted():
    views = motorcycle()

    def rig(focal):
        K1 = np.array([[focal, 0, 155], [0, focal, 127], [0, 0, 1]])
        K2 = K1 + [[0, 0, 40], [0, 0, 0], [0, 0, 0]]  # so that a swapped pair stays in front
        size = views.shape[2:4]
        return lfdepth.Pinholes.stereo(K1, None, K2, None, np.eye(3), [-0.19, 0, 0], size=size)

    assert kinds(views, pinholes=rig(497)) == []
    assert kinds(views, pinholes=rig(4.2)) == [doubts.ImplausibleFocalLength]
    with pytest.warns(doubts.CamerasReversed):
        result = lfdepth.estimate(lfdepth.LightField(views[:, ::-1], pinholes=rig(497)))
    assert result.confidence.max() < 0.15


@pytest.mark.parametrize("name", ["stereo.yml", "stereo.xml", "calib.txt"])
def test_a_rig_file_gives_depth_in_its_unit(tmp_path, name):
    (tmp_path / "views").mkdir()
    views = pair_of((paper(40, 130), 8 + Y / 30, EVERYWHERE), (paper(40, 90, seed=2), 20, CARD))
    for k, view in enumerate(views[0]):
        Image.fromarray(view).save(tmp_path / f"views/{k}.png")
    if name == "calib.txt":
        rows = (np.column_stack([K, [-FOCAL * x, 0, 0]]).ravel() for x in (-5, 55))
        lines = (f"P{k + 2}: {' '.join(map(str, row))}\r\n" for k, row in enumerate(rows))
        (tmp_path / name).write_text("".join(lines), newline="")
    else:
        storage = cv2.FileStorage(str(tmp_path / name), cv2.FILE_STORAGE_WRITE)
        rig = {
            "K1": K,
            "K2": K,
            "D1": np.zeros((1, 5)),
            "R": np.eye(3),
            "T": np.diag([-60.0, 0, 0])[0],
        }
        for key, matrix in rig.items():
            storage.write(key, matrix)
        storage.release()
    depth = lfdepth.estimate(lfdepth.load(tmp_path / "views", poses=tmp_path / name)).depth()
    assert np.median(depth[0, 0][CARD]) == pytest.approx(FOCAL * 60 / 20, rel=0.01)


def test_metres_that_cannot_be_are_named():
    converged = lfdepth.Result(np.full((1, 2, 20, 20), -9, "f4"), np.ones((1, 2, 20, 20), "f4"))
    with pytest.warns(doubts.BeyondInfinity, match="focus-distance-m"):
        converged.depth(lfdepth.Camera(500, 0.075, np.inf))
    with warnings.catch_warnings(action="error"):
        assert np.isfinite(converged.depth(lfdepth.Camera(500, 0.075, 2))).all()
        converged.depth(metric=False)


def in_a_box(degrees, place, fisheye=False):
    "A view from inside a papered box, with a low wall across it."
    x, y = (X - K[0, 2]) / FOCAL, (Y - K[1, 2]) / FOCAL
    if fisheye:
        angle = 1.8 * np.hypot(x, y)
        x, y = (1.8 * along * np.tan(angle) / angle for along in (x, y))
    turn = cv2.Rodrigues(np.radians([0.0, degrees, 0]))[0]
    rays = np.dstack([x, y, np.ones_like(x)]) @ turn.T
    reaches = (np.sign(rays) * [3, 1.6, 9] - place) / rays
    to_wall = (2.5 - place[2]) / rays[..., 2]
    on_wall = (abs(place[0] + to_wall * rays[..., 0]) < 0.4) & (rays[..., 1] > -0.1) & (to_wall > 0)
    depth = np.where(on_wall, np.minimum(to_wall, reaches.min(axis=2)), reaches.min(axis=2))
    x, y, z = np.moveaxis(place + rays * depth[..., None], 2, 0).astype(np.float32)
    texture = np.dstack([paper(45, 128, blur=2, seed=seed) for seed in range(3)])
    u, v = 50 * (x + z / 2), 50 * (y + z / 3)
    image = cv2.remap(texture, u, v, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
    return image.clip(0, 255).astype(np.uint8)


def test_a_swing_from_the_wrist_keeps_its_depth_and_a_pan_has_none():
    def swing(radius):
        turns = np.linspace(-12, 12, 9)
        return np.array([[in_a_box(t, np.array([radius * np.radians(t), 0, 0])) for t in turns]])

    assert doubts.NoParallax not in kinds(swing(0.08))
    assert kinds(swing(0)) == [doubts.NoParallax]


def test_a_fisheye_is_named():
    places = np.outer(np.linspace(-0.15, 0.15, 5), [1, 0, 0])
    assert doubts.Fisheye in kinds(np.array([[in_a_box(0, at, fisheye=True) for at in places]]))
    assert doubts.Fisheye not in kinds(np.array([[in_a_box(0, at) for at in places]]))


def down_a_street(along):
    "A view between two walls and over a road, and its depth."
    rays = np.dstack([(X - K[0, 2]) / FOCAL, (Y - K[1, 2]) / FOCAL, np.ones_like(X)])
    depth = np.minimum(
        3 / abs(rays[..., 0]), np.where(rays[..., 1] > 0, 1.6 / abs(rays[..., 1]), 99)
    )
    x, y, z = np.moveaxis(rays * depth[..., None] + [0, 0, along], 2, 0).astype(np.float32)
    noise = np.random.default_rng(0).normal(size=(1024, 2048)).astype(np.float32)
    texture = 128 + sum(90 * blur * cv2.GaussianBlur(noise, (0, 0), blur) for blur in (2, 4, 10))
    image = cv2.remap(
        texture, 30 * z, 60 * (x + 2 * y * np.sign(x)), cv2.INTER_LINEAR, borderMode=3
    )
    return image.clip(0, 255).astype(np.uint8)[..., None].repeat(3, 2), depth


def test_long_steps_are_doubted_and_their_walls_are_still_found():
    views, depths = zip(*(down_a_street(along) for along in (0, 3, 6, 9, 12)), strict=True)
    with pytest.warns(doubts.StepsTooLong):
        result = lfdepth.estimate(np.array([views]), views="centre")
    assert "each large plane" in result.settings["plan"]["reasons"]["windows"]
    assert result.poses.placed.all()
    assert result.confidence.max() < 0.15
    near = depths[2] < 20
    assert np.corrcoef(result.view(0, 2)[near], 1 / depths[2][near])[0, 1] > 0.8
