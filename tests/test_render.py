"""`lfdepth render`, from a small rendered clip to each kind of output."""

import re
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


def test_a_portrait_names_the_aperture_that_it_chose(render, capsys):
    assert render("portrait", "-o chosen.png") == 0
    aperture = re.search(r"--aperture (\S+)\. ", capsys.readouterr().out)[1]
    assert render("portrait", f"-o given.png --aperture {aperture}") == 0
    with Image.open("chosen.png") as chosen, Image.open("given.png") as given:
        assert np.abs(np.asarray(chosen, float) - given).mean() < 0.2


@pytest.mark.parametrize(
    ("options", "count", "rate"),
    [("--seconds 0.4 --path dolly", 10, 25), ("--seconds 2 --count 8 --path circle", 8, 4)],
)
def test_a_wiggle_lasts_as_long_as_asked(render, options, count, rate):
    assert render("wiggle", f"-o a.mp4 {options}") == 0
    frames, found = frames_of("a.mp4")
    assert (len(frames), found) == (count, rate)


def parallax(row, window):
    "How far a part of the first view lies to the right of its place in the last."
    first, last = row.image(0, 0), row.image(0, row.shape[1] - 1)
    return min(range(-20, 21), key=lambda s: np.abs(np.roll(last, s, 1) - first)[window].mean())


TOWER, BALLOON = np.s_[50:100, 118:130], np.s_[24:42, 32:46]


@pytest.mark.parametrize(
    "output", ["a.jpg", "a.jpg --style cross-eyed", "a.png --style cross-eyed", "a.jps", "a.mpo"]
)
def test_a_stereo_pair_converges_and_loads_as_left_and_right(render, output):
    assert render("stereo", f"--focus 34 42 --strength 2 -o {output}") == 0
    pair = lfdepth.load(output.split()[0])
    assert pair.shape == (1, 2, 128, 192, 3)
    assert parallax(pair, BALLOON) == 0 and parallax(pair, TOWER) > 2


def test_an_anaglyph_is_one_picture(render):
    assert render("stereo", "--style anaglyph") == 0
    with Image.open("clip_stereo.jpg") as picture:
        assert picture.size == (192, 128)


def test_a_quilt_has_a_focus_and_a_strength(render):
    depths = []
    for strength in 0.5, 1:
        assert render("quilt", f"-o a_qs2x1a1.5.png --focus 90 124 --strength {strength}") == 0
        quilt = lfdepth.load("a_qs2x1a1.5.png")
        assert parallax(quilt, TOWER) == 0
        depths.append(-parallax(quilt, BALLOON))
    assert 0 < 1.5 * depths[0] < depths[1]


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
        ("wiggle", "--seconds 0.1 --count 30", "cannot last"),
        ("wiggle", "--seconds inf", "cannot last"),
        ("stereo", "-o a.mpo --style anaglyph", "layout of its own"),
        ("stereo", "--strength 9", "from 0 to 4"),
        ("portrait", "--path dolly", "no use for --path"),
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


def test_a_click_cuts_an_object_out(render, clip):
    balloon = clip[1].mask("balloon")[6, 0]
    for options in "--focus 34 42", "--box 4 14 62 72 -o boxed.png":
        assert render("cutout", options) == 0
    for name in "clip_cutout.png", "boxed.png":
        with Image.open(name) as picture:
            solid = np.asarray(picture)[..., 3] > 127
        assert solid[balloon].mean() > 0.85 and solid[~balloon].mean() < 0.01


def test_an_object_is_removed_from_every_frame(render, clip):
    assert render("cutout", "--focus 34 42") == 0
    assert render("remove", "--mask clip_cutout.png") == 0
    frames, rate = frames_of("clip_remove.mp4")
    assert (frames.shape, rate) == ((13, 128, 192, 3), 24)
    change = np.abs(frames - frames_of(str(clip[0] / "clip.mp4"))[0]).max(axis=3)
    for changed, balloon in zip(change, clip[1].mask("balloon")[:, 0], strict=True):
        assert np.median(changed[balloon]) > 40 and changed[100:].mean() < 8

    assert render("remove", "--mask clip_cutout.png -o still.png") == 0
    with Image.open("still.png") as still:
        assert np.abs(frames[6] - still).mean() < 5


@pytest.mark.parametrize(
    ("what", "options", "message"),
    [
        ("remove", "", "Give --focus Y X"),
        ("remove", "--mask a.png --focus 1 2", "already says"),
        ("remove", "--mask absent.png", "absent.png"),
        ("cutout", "--focus 500 2", "outside the view"),
        ("cutout", "--box 9 9 3 3", "holds no pixel"),
        ("cutout", "--focus 1 2 -o a.jpg", "must end in"),
        ("wiggle", "--box 1 2 3 4", "no use for --box"),
    ],
)
def test_a_bad_edit_is_refused(render, capsys, what, options, message):
    assert render(what, options) != 0
    assert message in capsys.readouterr().err and not [*Path().iterdir()]
