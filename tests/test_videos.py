"""Videos as cameras and editors leave them: mirrored, interlaced, trimmed or cut short."""

import struct

import av
import numpy as np
import pytest
from test_captures import SWEEP, film, which_frames

from lfdepth.io.readers.loading import load

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize("down, across", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_the_display_matrix_turns_and_mirrors(tmp_path, swap, down, across):
    """The matrix (a, b; c, d) shows the stored pixel (x, y) at (a x + c y, b x + d y)."""
    stored = SWEEP[::12, ::down, ::across].swapaxes(1, 1 + swap)
    data = film(tmp_path / "clip.mov", stored.copy()).read_bytes()
    a, b, c, d = 2**16 * np.array((0, down, across, 0) if swap else (across, 0, 0, down))
    at, matrix = data.index(b"tkhd") + 44, struct.pack(">9i", a, b, 0, c, d, 0, 0, 0, 2**30)
    (tmp_path / "clip.mov").write_bytes(data[:at] + matrix + data[at + 36 :])
    assert np.abs(load(tmp_path / "clip.mov").views[0] - SWEEP[::12].astype(int)).mean() < 3


def coded(path, frames, options, codec="libx264", from_key=0):
    with av.open(str(path), "w") as container:
        track = container.add_stream(codec, rate=30, options=options)
        track.height, track.width, track.pix_fmt = *frames.shape[1:3], "yuv420p"
        frames = [*map(av.VideoFrame.from_ndarray, frames), None]
        packets = [packet for frame in frames for packet in track.encode(frame)]
        keys = [index for index, packet in enumerate(packets) if packet.is_keyframe]
        container.mux(packets[keys[from_key] :])
    return path


@pytest.mark.parametrize("options", [{"x264-params": "interlaced=1"}, {}])
def test_interlaced_frames_show_one_moment(tmp_path, options):
    fields = np.array([np.roll(SWEEP[12, ..., [1, 1, 1]], 5 * step, 2) for step in range(6)])
    fields = np.moveaxis(fields, 1, 3).repeat(2, 1)
    woven = fields[::2].copy()
    woven[:, 1::2] = fields[1::2, 1::2]
    views = load(coded(tmp_path / "clip.mp4", woven, {"crf": "4", **options})).views[0]
    errors = [np.abs(frames - fields[::2].astype(int)).mean() for frames in (views, woven)]
    assert errors[0] < errors[1] / 3


@pytest.mark.parametrize("suffix", ["mkv", "mp4", "avi"])
def test_a_clip_that_starts_at_an_open_gop_is_sound(tmp_path, suffix):
    options = {"crf": "4", "x264-params": "open-gop=1:keyint=10:scenecut=0:bframes=3:b-adapt=0"}
    views = load(coded(tmp_path / f"clip.{suffix}", SWEEP, options, from_key=1)).views[0]
    assert which_frames(views) == list(range(10, 25))


def test_a_truncated_matroska_file_gets_a_warning(tmp_path):
    data = film(tmp_path / "clip.mkv").read_bytes()
    (tmp_path / "clip.mkv").write_bytes(data[: len(data) * 4 // 5])
    with pytest.warns(UserWarning, match="clip.mkv is truncated"):
        load(tmp_path / "clip.mkv")
    assert load(film(tmp_path / "live.mkv", live="1")).shape[1] == 17


def test_a_library_that_changed_is_not_taken_for_a_damaged_file(tmp_path, monkeypatch):
    (tmp_path / "a.mov").write_bytes(b"\0\0\0\x14ftypqt  \0\0\0\0qt  ")
    monkeypatch.setattr(av, "open", lambda: None)
    with pytest.raises(TypeError, match="argument") as caught:
        load(tmp_path / "a.mov")
    assert "The fault is in lfdepth" in caught.value.__notes__[0]


def test_colours_follow_the_matrix_that_a_clip_names(tmp_path):
    planes = np.empty((3, 48, 64), np.uint8)
    planes[:] = np.reshape([173, 42, 26], (3, 1, 1))  # pure green in BT.709
    with av.open(str(tmp_path / "clip.mov"), "w") as container:
        options = {"crf": "4", "x264-params": "colormatrix=bt709"}
        track = container.add_stream("libx264", rate=30, options=options)
        track.height, track.width, track.pix_fmt = 48, 64, "yuv444p"
        for _ in range(3):
            container.mux(track.encode(av.VideoFrame.from_ndarray(planes, "yuv444p")))
        container.mux(track.encode())
    assert np.abs(load(tmp_path / "clip.mov").views - [0, 255, 0]).max() <= 3
