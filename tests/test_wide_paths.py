"""A camera that circles its subject, with nothing known but the pictures."""

import weakref

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from skimage import data

import lfdepth
from lfdepth import pipeline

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


def test_a_passer_by_is_named_on_an_orbit():
    views = orbit(25, 13)
    for k, view in enumerate(views):
        view[30 + 4 * k : 120 + 4 * k, 70 + 3 * k : 130 + 3 * k] = data.chelsea()[:270:3, 130:310:3]
    with pytest.warns(UserWarning, match="Something moved"):
        plan = lfdepth.estimate(views[None], views="centre").settings["plan"]
    assert len(plan["windows"]) > 1 and "SomethingMoved" in plan["warnings"]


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
