"""Films of a rig: reading their moments, following on from one to the next, and depth videos."""

import re
import tracemalloc
import warnings
from dataclasses import replace
from fractions import Fraction
from functools import cache

import av
import numpy as np
import pytest
from PIL import Image

import lfdepth
from lfdepth.app.cli import main
from lfdepth.core.doubts import RigKnocked, UnequalVideos
from lfdepth.io.writers.videofiles import write_video
from lfdepth.scene import make_scene

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@cache
def moment(time, grid=(1, 2), parallax=5):
    "The built-in scene, with the kite drifting across it."
    scene = make_scene(grid=grid, parallax=parallax)
    kite = scene.surfaces[scene.label("kite")]
    corner = kite.corner[0] + time, kite.corner[1] - 4 * time
    return scene.with_surface(replace(kite, corner=corner))


def noisy(views, seed=0):
    noise = np.random.default_rng(seed).normal(0, 2, views.shape)
    return (views + noise).round().clip(0, 255).astype(np.uint8)


def bad(disparity, truth):
    return np.mean(abs(disparity - truth) > 1)


def reason(result):
    return result.settings["plan"]["reasons"]["previous"]


def assert_reads_as(source, scenes, **options):
    found = list(lfdepth.moments(source, **options))
    assert [lf.shape for lf in found] == [scene.views.shape for scene in scenes]
    for time, lf in enumerate(found):
        errors = [abs(lf.views - scene.views.astype(int)).mean() for scene in scenes]
        assert np.argmin(errors) == time
        assert errors[time] < 8  # H.264's halved colour alone costs this scene 5


def side_by_side(path, count=4):
    write_video([np.hstack(moment(time).views[0]) for time in range(count)], path, 25)
    return path


@pytest.mark.parametrize("join", [np.hstack, np.vstack])
@pytest.mark.parametrize("options", [{}, {"layout": "stereo"}])
def test_a_stereo_video_gives_a_pair_for_each_frame(tmp_path, join, options):
    scenes = [moment(time) for time in range(3)]
    write_video([join(scene.views[0]) for scene in scenes], tmp_path / "a.mp4", 25)
    assert_reads_as(tmp_path / "a.mp4", scenes, **options)


def test_a_quilt_video_gives_a_row_for_each_frame(tmp_path):
    scenes = [moment(time, (1, 6), 1) for time in range(3)]
    rows = [scene.views[0] for scene in scenes]
    quilts = [np.vstack([np.hstack(row[3:]), np.hstack(row[:3])]) for row in rows]
    write_video(quilts, tmp_path / "a_qs3x2a1.5.mp4", 25)
    assert_reads_as(tmp_path / "a_qs3x2a1.5.mp4", scenes)


def test_a_rigs_videos_are_read_in_step_at_any_frame_rate(tmp_path):
    scenes = [moment(time) for time in range(3)]
    write_video([scene.views[0, 0] for scene in scenes], tmp_path / "left.mp4", 25)
    twice = np.repeat([scene.views[0, 1] for scene in scenes], 2, axis=0)
    write_video(twice, tmp_path / "right.mp4", 50)
    assert_reads_as([tmp_path / "left.mp4", tmp_path / "right.mp4"], scenes)
    assert_reads_as(tmp_path, scenes)


def test_a_video_that_ends_early_is_named(tmp_path):
    write_video([moment(0).views[0, 0]] * 5, tmp_path / "left.mp4", 1)
    write_video([moment(0).views[0, 1]] * 2, tmp_path / "right.mp4", 1)
    with pytest.warns(UnequalVideos, match="right.mp4"):
        assert len(list(lfdepth.moments(tmp_path))) == 2


@pytest.mark.parametrize(
    "name",
    ["frame{t:03}_cam{c:02}.png", "cam{c}/{t:04}.png", "t{t}/view_{c}.png", "{t}/cam{c}.png"],
)
def test_a_rigs_pictures_are_grouped_by_moment(tmp_path, name):
    scenes = [moment(time, (1, 3), 2) for time in range(3)]
    for time, scene in enumerate(scenes):
        for camera, view in enumerate(scene.views[0]):
            path = tmp_path / name.format(t=time + 8, c=camera)  # 10 must come after 9
            path.parent.mkdir(exist_ok=True)
            Image.fromarray(view).save(path)
    assert_reads_as(tmp_path, scenes)


@pytest.mark.parametrize("name", ["view_{}_{}.png", "row{}/{}.png", "{}/{}.png", "IMG_0{}0{}.png"])
def test_one_light_field_is_no_film(tmp_path, name):
    for row, col in np.ndindex(3, 3):
        path = tmp_path / name.format(row, col)
        path.parent.mkdir(exist_ok=True)
        Image.fromarray(moment(0, (3, 3), 1).views[row, col]).save(path)
    with pytest.raises(lfdepth.InputError, match="use load"):
        lfdepth.moments(tmp_path)


def test_a_long_film_takes_no_more_memory(tmp_path):
    def peak(count):
        write_video([np.hstack(moment(0).views[0])] * count, tmp_path / "a.mp4", 25)
        tracemalloc.start()
        try:
            assert sum(1 for _ in lfdepth.moments(tmp_path / "a.mp4", layout="stereo")) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(200) < 1.5 * peak(10)


@cache
def first():
    return lfdepth.estimate(noisy(moment(0).views))


def test_a_moving_thing_leaves_no_trail():
    result = first()
    for time in 1, 2, 3, 4:
        result = lfdepth.estimate(noisy(moment(time).views, time), previous=result)
        assert "surfaces are kept" in reason(result)
    truth = moment(4).disparity[0, 0]
    left_behind = moment(0).disparity[0, 0] > truth + 1
    alone = lfdepth.estimate(noisy(moment(4).views, 4))
    errors = [bad(one.view(0, 0)[left_behind], truth[left_behind]) for one in (result, alone)]
    assert errors[0] < errors[1] + 0.05


@pytest.mark.parametrize("grid, parallax", [((3, 3), 1), ((1, 5), 2)])
def test_more_cameras_follow_on_too(grid, parallax):
    before = lfdepth.estimate(moment(0, grid, parallax).views)
    now = moment(1, grid, parallax)
    result, alone = lfdepth.estimate(now.views, previous=before), lfdepth.estimate(now.views)
    assert "kept" in reason(result)
    assert bad(result.disparity, now.disparity) < bad(alone.disparity, now.disparity) + 0.01


def test_a_cut_is_noticed():
    other = moment(0)
    result = lfdepth.estimate(other.views[:, :, ::-1], previous=first())
    assert "cut" in reason(result)
    assert bad(result.disparity, other.disparity[:, :, ::-1]) < 0.08


def test_a_knocked_rig_is_measured_again():
    views = noisy(moment(1).views, 1)
    views[0, 0] = np.roll(views[0, 0], 2, axis=0)
    with pytest.warns(RigKnocked):
        result = lfdepth.estimate(views, previous=first())
    assert bad(result.view(0, 1), moment(1).disparity[0, 1]) < 0.1


def test_a_thing_that_comes_nearer_than_the_range_is_found():
    views, near = noisy(moment(0).views, 1), round(first().settings["disparity_range"][1]) + 10
    card = np.random.default_rng(0).integers(0, 256, (16, 16, 3)).repeat(3, 0).repeat(3, 1)
    views[0, 0, 40:88, 60 + near : 108 + near] = views[0, 1, 40:88, 60:108] = card
    result = lfdepth.estimate(views, previous=first())
    assert bad(result.view(0, 1)[44:84, 64:104], near) < 0.05


def test_a_saved_result_gives_its_cameras(tmp_path):
    first().save(tmp_path / "a.npz")
    result = lfdepth.estimate(moment(1).views, previous=lfdepth.load_result(tmp_path / "a.npz"))
    assert "only its cameras" in reason(result)
    assert bad(result.disparity, moment(1).disparity) < 0.08


def test_a_black_moment_is_refused_as_it_is_alone():
    with pytest.raises(lfdepth.InputError, match="no detail"):
        lfdepth.estimate(np.zeros_like(moment(0).views), previous=first())


def test_a_depth_video_is_black_where_the_film_is(tmp_path, capsys):
    frames = [np.hstack(moment(time).views[0]) for time in range(4)]
    write_video([0 * frames[0], *frames], tmp_path / "a.mp4", 25)
    with warnings.catch_warnings(action="always"):
        command = ["render", "depth-video", str(tmp_path / "a.mp4"), "-o", str(tmp_path / "b.mp4")]
        assert main(command) == 0
    assert "warning:" in capsys.readouterr().err
    with av.open(str(tmp_path / "b.mp4")) as video:
        brightest = [frame.to_ndarray(format="gray").max() for frame in video.decode(video=0)]
    assert brightest[0] < 5 < 200 < min(brightest[1:])


def test_the_result_of_other_cameras_is_refused():
    with pytest.raises(lfdepth.InputError, match="same cameras"):
        lfdepth.estimate(moment(0).views[:, :, :100], previous=first())
    with pytest.raises(lfdepth.InputError, match="Give the Result"):
        lfdepth.estimate(moment(0).views, previous="a.npz")


TIMES = [0, 40, 60, 160]  # milliseconds


@pytest.fixture
def filmed(tmp_path, monkeypatch):
    "A side-by-side video with sound, whose frames are unevenly spaced."
    monkeypatch.chdir(tmp_path)
    with av.open("film.mp4", "w") as out:
        track, sound = out.add_stream("h264", 25, {"crf": "12"}), out.add_stream("aac", 48000)
        track.height, track.width = np.hstack(moment(0).views[0]).shape[:2]
        track.time_base = track.codec_context.time_base = Fraction(1, 1000)
        for time, stamp in enumerate(TIMES):
            frame = av.VideoFrame.from_ndarray(np.hstack(moment(time).views[0]))
            frame.pts, frame.time_base = stamp, Fraction(1, 1000)
            out.mux(track.encode(frame))
        tone = np.sin(np.arange(9600, dtype=np.float32) / 10)[None] / 2
        samples = av.AudioFrame.from_ndarray(tone, "fltp", "mono")
        samples.sample_rate, samples.pts = 48000, 0
        out.mux([*track.encode(), *sound.encode(samples), *sound.encode()])


@pytest.mark.parametrize(
    "options, name, pixels",
    [("", "film_depth-video.mp4", "gray"), ("--bits 16", "film_depth-video.mkv", "gray16le")],
)
def test_a_depth_video_keeps_the_timing_and_sound_and_states_its_scale(
    filmed, options, name, pixels
):
    assert main(["render", "depth-video", "film.mp4", "--layout", "stereo", *options.split()]) == 0
    with av.open(name) as video:
        comment = {key.lower(): text for key, text in video.metadata.items()}["comment"]
        frames = list(video.decode(video=0))
    low, span, white = map(float, re.search(r"= (\S+) \+ (\S+) \* grey / (\d+)", comment).groups())
    assert [round(1000 * (frame.time - frames[0].time)) for frame in frames] == TIMES
    for time, frame in enumerate(frames):
        disparity = low + span * frame.to_ndarray(format=pixels) / white
        assert bad(disparity, moment(time).disparity[0, 0]) < 0.08
    with av.open(name) as video:
        sound = np.hstack([part.to_ndarray() for part in video.decode(audio=0)])
    assert sound.shape[1] >= 9000
    assert sound.std() > 0.15


def test_an_mp4_starts_with_its_index_and_names_its_colours(tmp_path):
    data = side_by_side(tmp_path / "a.mp4").read_bytes()
    assert data.index(b"moov") < data.index(b"mdat")
    with av.open(str(tmp_path / "a.mp4")) as video:
        codec = video.streams.video[0].codec_context
        tags = codec.colorspace, codec.color_primaries, codec.color_trc, codec.color_range
    assert tags == (1, 1, 1, 1)  # BT.709, in the limited range


def test_a_batch_follows_a_film_and_skips_it_the_next_time(filmed, tmp_path):
    for status in "done", "skipped":
        (outcome,) = lfdepth.batch(["film.mp4"], "out", sequence=True, layout="stereo")
        assert outcome.status == status, outcome.error
    results = [lfdepth.load_result(path) for path in sorted(outcome.output.glob("*.npz"))]
    assert len(results) == len(TIMES)
    assert all("surfaces are kept" in reason(result) for result in results[1:])


def test_a_batch_redoes_what_follows_a_changed_moment(tmp_path):
    inputs = [tmp_path / f"{time}.npy" for time in range(3)]
    for time, path in enumerate(inputs):
        np.save(path, moment(time).views)
    assert main(["batch", *map(str, inputs), "-o", str(tmp_path / "out"), "--sequence"]) == 0
    np.save(inputs[1], noisy(moment(1).views))
    outcomes = lfdepth.batch(inputs, tmp_path / "out", sequence=True)
    assert [one.status for one in outcomes] == ["skipped", "done", "done"]
    assert "surfaces are kept" in reason(lfdepth.load_result(outcomes[1].output))
