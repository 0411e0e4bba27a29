"""A camera that circles its subject, with nothing known but the pictures."""

import weakref

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from skimage import data

import lfdepth
from lfdepth import pipeline
from lfdepth.scene import make_scene

HEIGHT, WIDTH, FOCAL = 180, 240, 220


def photograph(degrees, place):
    "A view from inside a papered box, with its depth."
    y, x = (np.indices((2 * HEIGHT, 2 * WIDTH)) + 0.5) / 2
    rays = np.dstack([x - WIDTH / 2, y - HEIGHT / 2, 0 * x + FOCAL]) / FOCAL
    rays = rays @ Rotation.from_euler("y", degrees, degrees=True).as_matrix().T
    reaches = (np.sign(rays) * [3, 1.2, 3] - place) / rays
    depth, wall = reaches.min(axis=2), reaches.argmin(axis=2)
    x, y, z = np.moveaxis(place + rays * depth[..., None], 2, 0).astype(np.float32)
    paper = np.hstack([data.astronaut()[:400], data.coffee(), data.rocket()[:400]])
    u = np.choose(wall, [np.sign(x) * (6 - z), x + 5 * np.sign(y), x])
    v = np.where(wall == 1, z / 2.5, y)
    image = cv2.remap(paper, 826 + 90 * u, 200 + 160 * v, cv2.INTER_LINEAR)
    return cv2.resize(image, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA), depth[::2, ::2]


def orbit(degrees, count):
    angles = np.linspace(-degrees, degrees, count)
    places = -2 * Rotation.from_euler("y", angles[:, None], degrees=True).apply([0, 0, 1])
    return np.array([view for view, _ in map(photograph, angles, places)])


def test_an_orbit_is_written_as_its_windows_are_measured(tmp_path, monkeypatch):
    live, most, stages = weakref.WeakSet(), [], []
    real = pipeline.measure

    def counted(*args):
        measured = real(*args)
        live.add(measured.rectified)
        most.append(len(live))
        return measured

    monkeypatch.setattr(pipeline, "measure", counted)
    result = lfdepth.estimate_to_file(
        orbit(66, 21)[None], tmp_path / "a.npz", progress=lambda *told: stages.append(told)
    )
    assert len(result.settings["plan"]["windows"]) == len(most) > max(most)
    last_window = max(k for k, told in enumerate(stages) if told[0] == "first maps")
    assert stages.index(("views", 1, 21)) < last_window


def test_a_passer_by_is_named_on_a_wide_path():
    # Before one flat wall, any rigid motion would pass for parallax. So this scene has depth.
    views = make_scene(grid=(1, 25), parallax=5, shake=1).views[0].copy()
    coat = np.random.default_rng(0).integers(0, 256, (9, 9, 3)).repeat(6, 0).repeat(6, 1)
    for k, view in enumerate(views):
        view[3 * k : 54 + 3 * k, 40 + 2 * k : 94 + 2 * k] = coat
    with pytest.warns(UserWarning, match="Something moved"):
        result = lfdepth.estimate(views[None], views="centre")
    assert len(result.settings["plan"]["windows"]) > 1
    confidence = result.view_confidence(0, 12)
    assert confidence[46:80, 74:108].mean() < 0.15 < confidence.mean()


def test_an_orbit_gets_depth_to_its_ends(tmp_path):
    angles = np.linspace(-40, 40, 13)
    places = -2 * Rotation.from_euler("y", angles[:, None], degrees=True).apply([0, 0, 1])
    views, truth = map(np.array, zip(*map(photograph, angles, places), strict=True))
    barred = np.pad(views, [(0,), (0,), (20,), (0,)])
    result, inner = lfdepth.estimate(barred[None], keep_stages=True), np.s_[..., 22:-22]
    assert not result.settings["warnings"]
    step = np.linalg.norm(places[1] - places[0])
    depth = result.depth(metric=False)[0][inner] * step
    assert np.mean(abs(depth / truth[..., 2:-2] - 1) > 0.1, axis=(1, 2)).max() < 0.15
    assert np.median(abs(result.stages["refined central map"] - result.view(0, 6)[inner])) < 0.2

    result.save(tmp_path / "orbit.npz")
    K, R, t = (part[0] for part in lfdepth.load_result(tmp_path / "orbit.npz").pinholes())
    np.testing.assert_allclose(K[:, 0, 0], FOCAL, rtol=0.05)
    np.testing.assert_allclose(K[6, :2, 2], [139.5, 89.5])
    np.testing.assert_allclose(-step * (t[:, None] @ R)[:, 0], places - places[6], atol=0.05)


def test_a_wide_pan_gets_none():
    views = [photograph(angle, np.zeros(3))[0] for angle in np.linspace(-60, 60, 9)]
    with pytest.warns(UserWarning) as caught:
        result = lfdepth.estimate(np.array([views]))
    assert any("no parallax" in str(one.message) for one in caught)
    assert result.confidence.mean() < 0.15
