"""What phones and cameras write: loose photographs, videos, stereo pairs and scanned strips."""

import io
import pickle

import av
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps
from PIL.ExifTags import IFD, Base
from test_loading import ALL, CFG, SQUARE, WIDE, by_cell, hci, mosaic, refused, save, write

from lfdepth.core.lightfield import (
    Camera,
    InputError,
    LightField,
    StoredViews,
    as_light_field,
    upright,
)
from lfdepth.io.readers import arrays, videos
from lfdepth.io.readers.loading import load
from lfdepth.scene import make_scene

SWEEP = make_scene(grid=(1, 25), size=(48, 64), parallax=0.3).views[0]


def wandering(count, seed):
    """Views along a path that never returns to a camera."""
    rng, path = np.random.default_rng(seed), [(4, 4)]
    while len(path) < count:
        step = tuple(np.clip(path[-1] + rng.integers(-2, 3, 2), 0, 8).tolist())
        path += [step] * (step not in path)
    return np.array([[ALL[place] for place in path]])


@pytest.mark.parametrize("count", [2, 3, 5, 7, 10, 12, 15, 16, 24, 25])
@pytest.mark.parametrize("gaps", [False, True])
def test_photographs_with_no_grid_are_one_row(tmp_path, count, gaps):
    views = wandering(count, count)
    steps = np.random.default_rng(count).choice([1, 1, 1, 2, 4] if gaps else [1], count)
    write(tmp_path, views, lambda r, c, i: f"IMG_{2040 + steps[: i + 1].sum()}.png")
    assert_array_equal(load(tmp_path).views, views)


@pytest.mark.parametrize("name", [by_cell, hci])
def test_uneven_rows_and_columns_close_ranks(tmp_path, name):
    kept = [0, 3, 4, 5, 8]
    lf = load(write(tmp_path, ALL, name, lambda r, c: r in kept and c in kept))
    assert_array_equal(lf.views, ALL[np.ix_(kept, kept)])
    assert "unevenly" in lf.notes[0]


def test_a_grid_with_a_hole_can_be_taken_as_one_row(tmp_path):
    write(tmp_path, SQUARE, hci, lambda r, c: (r, c) != (1, 3))
    refused(tmp_path, "input_Cam008.png is missing", "--grid 1x24")
    assert_array_equal(load(tmp_path, grid="1x24").views[0], np.delete(np.vstack(SQUARE), 8, 0))


def test_a_stereo_pair_is_left_then_right(tmp_path):
    pair = ALL[4:5, [0, 8]]
    write(tmp_path, pair, lambda r, c, i: ("left.png", "right.png")[i])
    for lf in (load(tmp_path), as_light_field(pair[0]), as_light_field(list(pair[0]))):
        assert_array_equal(lf.views, pair)
    save(tmp_path / "right.png", pair[0, 1, 5:])
    refused(tmp_path, "left.png", "right.png", "one size")


def tagged(orientation):
    exif = Image.Exif()
    exif[Base.Orientation] = orientation
    exif.get_ifd(IFD.Exif)[Base.FocalLengthIn35mmFilm] = 26
    return exif.tobytes()


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", ["jpg", "png", "webp"])
def test_exif(tmp_path, orientation, suffix):
    for index in range(3):
        Image.fromarray(SWEEP[index]).save(tmp_path / f"{index}.{suffix}", exif=tagged(orientation))
    stored, turned = load(tmp_path), load(tmp_path, upright=True)
    assert (stored.shape[2:4], stored.exif_orientation) == ((48, 64), orientation)
    assert stored.focal_length_px == pytest.approx(26 * 80 / 43.267, 1e-4)
    assert (turned.exif_orientation, turned.focal_length_px) == (1, stored.focal_length_px)
    with Image.open(tmp_path / f"1.{suffix}") as image:
        assert_array_equal(turned.view(0, 1), ImageOps.exif_transpose(image))
    assert_array_equal(upright(stored.view(0, 1), orientation), turned.view(0, 1))
    assert load(tmp_path, max_size=32).focal_length_px == stored.focal_length_px / 2


@pytest.mark.parametrize("name", ["views", "views.npy", "sheet.png"])
def test_max_size_shrinks_any_input(tmp_path, name):
    views = make_scene(grid=(3, 3), size=(48, 64)).views
    write(tmp_path / "views", views)
    np.save(tmp_path / "views.npy", views)
    save(tmp_path / "sheet.png", mosaic(views))
    (tmp_path / "elsewhere.cfg").write_text(CFG)
    lf = load(tmp_path / name, max_size=32, camera=tmp_path / "elsewhere.cfg")
    assert_allclose(lf.views, views.reshape(3, 3, 24, 2, 32, 2, 3).mean(axis=(3, 5)), atol=0.51)
    assert lf.camera == Camera(64, 0.02, 4)
    assert_array_equal(load(tmp_path / name, max_size=100).views, views)


@pytest.mark.parametrize(
    "options", [{"frames": 1}, {"frames": 2.5}, {"frames": 3}, {"max_size": 0}, {"max_size": "9"}]
)
def test_bad_sizes(tmp_path, options):
    refused(write(tmp_path, WIDE), next(iter(options)), **options)


def film(path, frames=SWEEP, codec="libx264", pixels="yuv444p", **options):
    with av.open(str(path), "w", options=options) as container:
        track = container.add_stream(codec, rate=30, options={"crf": "4"})
        track.height, track.width, track.pix_fmt = *frames.shape[1:3], pixels
        for frame in frames:
            container.mux(track.encode(av.VideoFrame.from_ndarray(frame)))
        container.mux(track.encode())
    return path


def which_frames(views):
    return [int(np.abs(SWEEP - view.astype(int)).mean(axis=(1, 2, 3)).argmin()) for view in views]


@pytest.mark.parametrize("suffix", ["mov", "MP4", "mkv", "avi"])
def test_video_frames_are_evenly_spaced(tmp_path, suffix):
    path = film(tmp_path / f"clip.{suffix}")
    assert which_frames(load(path, frames=5).views[0]) == [0, 6, 12, 18, 24]
    assert which_frames(load(path, frames=99).views[0]) == list(range(25))
    assert load(tmp_path, max_size=32).shape == (1, 17, 24, 32, 3)


def test_a_large_video_is_kept_on_disk(tmp_path, monkeypatch):
    expected = load(film(tmp_path / "clip.mov")).views
    monkeypatch.setattr(arrays, "CACHE_BYTES", 0)
    assert_array_equal(load(tmp_path / "clip.mov").views, expected)


@pytest.mark.parametrize("options", [{}, {"movflags": "faststart"}])
@pytest.mark.parametrize("kept", [0, 0.3, 0.8])
def test_a_truncated_video_is_named(tmp_path, options, kept):
    data = film(tmp_path / "clip.mp4", **options).read_bytes()
    (tmp_path / "clip.mp4").write_bytes(data[: int(kept * len(data))])
    refused(tmp_path / "clip.mp4", "clip.mp4", "damaged")


@pytest.mark.parametrize("limit", ["MAX_CLIP_FRAMES", "MAX_VIEW_PIXELS"])
def test_video_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(videos, limit, 20)
    refused(film(tmp_path / "clip.mov"), "clip.mov", "limit of 20")


def test_one_frame_is_no_light_field(tmp_path):
    refused(film(tmp_path / "clip.mov", SWEEP[:1]), "at least 2 views")


def test_mpo(tmp_path):
    first, *rest = (Image.fromarray(view) for view in (SWEEP[0], SWEEP[24], SWEEP[0, :16, :16]))
    first.save(tmp_path / "pair.MPO", save_all=True, append_images=rest, exif=tagged(6))
    lf = load(tmp_path / "pair.MPO")
    assert (which_frames(lf.views[0]), lf.exif_orientation) == ([0, 24], 6)


@pytest.mark.parametrize("level", [4, 252])
@pytest.mark.parametrize("turned", [False, True])
def test_a_scanned_strip(tmp_path, level, turned):
    bars = [np.full((48, width, 3), level, np.uint8) for width in (9, 5, 7, 6)]
    strip = np.hstack([part for pair in zip(SWEEP[::8], bars, strict=True) for part in pair])
    save(tmp_path / "scan.png", strip.swapaxes(0, 1) if turned else strip)
    views = load(tmp_path / "scan.png").views
    assert_array_equal(views.transpose(1, 0, 3, 2, 4) if turned else views, SWEEP[None, ::8])


def test_a_mosaic_with_gaps(tmp_path):
    spaced = mosaic(np.pad(WIDE, ((0, 0), (0, 0), (0, 3), (0, 3), (0, 0))))[:-3, :-3]
    save(tmp_path / "sheet.png", spaced)
    assert_array_equal(load(tmp_path / "sheet.png").views, WIDE)


def test_slices_are_lazy_and_keep_what_is_known():
    reads = []
    known = {"focal_length_px": 70.0, "exif_orientation": 6, "notes": ("Found it.",), "white": 200}
    stored = StoredViews(ALL.shape, ALL.dtype, lambda *at: reads.append(at) or ALL[at])
    lf = LightField(stored, camera=Camera(70, 0.01, 2), **known)
    part = lf[1:8:2, 7:0:-2]
    assert not reads and part.camera == Camera(70, 0.02, 2) and lf[::2].camera is None
    for one in (part, pickle.load(io.BytesIO(pickle.dumps(part)))):
        assert {name: getattr(one, name) for name in known} == known
        assert_array_equal(one.views, ALL[1:8:2, 7:0:-2])
    assert len(reads) == 16
    assert_array_equal(lf[-1].views, ALL[8:])
    assert np.shares_memory(LightField(ALL)[1:8, 1:8].views, ALL)
    for index in ((4, 4), np.s_[:0], np.s_[:, :, :9]):
        with pytest.raises(InputError, match="at least 2 views"):
            lf[index]


def test_epis():
    lf = LightField(WIDE)
    assert_allclose(lf.epi(row=2, y=10), WIDE[2, :, 10] / 255, atol=1e-6)
    assert_allclose(lf.epi(x=20), WIDE[:, 2, :, 20] / 255, atol=1e-6)
    with pytest.raises(InputError, match="row=4, y=100"):
        lf.epi(row=1, x=3)
