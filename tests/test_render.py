"""`lfdepth render`, from a small rendered clip to each kind of output."""

from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image
from pygltflib import GLTF2

import lfdepth
from lfdepth.app.cli import main
from lfdepth.io.writers.viewfiles import write_video
from lfdepth.scene import make_scene


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    "A camera that moves down for 13 frames, and the result from five of them."
    folder, scene = tmp_path_factory.mktemp("clip"), make_scene(grid=(13, 1), parallax=0.7)
    write_video(scene.views[:, 0], folder / "clip.mp4", 24)
    lfdepth.estimate(lfdepth.load(folder / "clip.mp4", frames=5)).save(folder / "clip.npz")
    return folder, scene


@pytest.fixture
def render(clip, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given = [str(clip[0] / "clip.mp4"), "--frames", "5", "--result", str(clip[0] / "clip.npz")]
    return lambda what, options="": main(["render", what, *given, *options.split()])


def frames_of(path):
    with av.open(path) as video:
        frames = [frame.to_ndarray(format="rgb24") for frame in video.decode(video=0)]
        return np.array(frames, float), video.streams.video[0].average_rate


def test_a_wiggle_needs_no_option(clip, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["render", "wiggle", str(clip[0] / "clip.mp4")]) == 0
    assert "frames ..." in capsys.readouterr().err
    frames, rate = frames_of("clip_wiggle.mp4")
    assert (frames.shape, rate) == ((36, 128, 192, 3), 25)
    steps = np.abs(frames - np.roll(frames, 1, axis=0)).mean(axis=(1, 2, 3))
    assert steps.max() < 0.5 * np.abs(frames[9] - frames[27]).mean()


@pytest.mark.parametrize("name", ["a.gif", "a.webp"])
def test_a_wiggle_loops(render, name):
    assert render("wiggle", f"-o {name} --count 6") == 0
    with Image.open(name) as loop:
        assert (loop.n_frames, loop.info["loop"]) == (6, 0)


def test_a_portrait_is_sharp_where_it_is_focused(render, clip):
    assert render("portrait", "-o a.png --focus 90 124 --aperture 0.6") == 0
    with Image.open("a.png") as picture:
        change = np.abs(np.asarray(picture, float) - clip[1].views[6, 0])
    assert change[85:110, 120:128].mean() < 0.5 * change[20:48, 28:56].mean()


def test_a_quilt_from_a_clip_that_moved_down(render):
    assert render("quilt", "--count 6") == 0
    assert lfdepth.load("clip_quilt_qs3x2a1.5.jpg").shape == (1, 6, 128, 192, 3)


def test_a_depth_video_has_every_frame_on_one_scale(render, clip):
    assert render("depth-video", "-o a.mp4") == 0
    frames, rate = frames_of("a.mp4")
    assert (frames.shape, rate) == ((13, 128, 192, 3), 24)
    tower, balloon = (clip[1].mask(name)[:, 0] for name in ("tower", "balloon"))
    greys = np.array(
        [[np.median(frames[k][mask[k]]) for k in range(13)] for mask in (tower, balloon)]
    )
    assert np.ptp(greys, axis=1).max() <= 5 and (greys[0] > greys[1] + 20).all()


def test_a_mesh_needs_no_distance(render):
    assert render("mesh") == 0
    gltf = GLTF2().load("clip_mesh.glb")
    assert len(gltf.cameras) == 5 and len(gltf.images) >= 2


@pytest.mark.parametrize(
    ("what", "options", "message"),
    [
        ("wiggle", "-o a.jpg", "must end in"),
        ("mesh", "--focus 1 2", "no use for --focus"),
        ("portrait", "--focus 500 2", "outside the view"),
        ("portrait", "--frames 7", "was made from"),
        ("quilt", "-o missing/a.png", "does not exist"),
    ],
)
def test_mistakes_are_named_and_leave_no_file(render, capsys, what, options, message):
    assert render(what, options) == 1
    assert message in capsys.readouterr().err and not list(Path().iterdir())


def test_the_clip_is_not_replaced(render, clip):
    before = (clip[0] / "clip.mp4").read_bytes()
    assert render("wiggle", f"-o {clip[0] / 'clip.mp4'}") == 1
    assert (clip[0] / "clip.mp4").read_bytes() == before


def test_an_empty_point_cloud_is_an_error(tmp_path):
    lf, maps = lfdepth.LightField(np.ones((1, 2, 16, 16))), np.ones((1, 2, 16, 16))
    result = lfdepth.Result(-maps, maps, light_field=lf, camera=lfdepth.Camera(99, 1, np.inf))
    with pytest.raises(lfdepth.InputError, match="empty"):
        lfdepth.export(result, tmp_path / "a.ply")
    assert not list(tmp_path.iterdir())
