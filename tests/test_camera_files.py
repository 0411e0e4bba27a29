"""Single files from phones, stereo cameras and editors, read as their specifications say."""

import io
import struct
import sys

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps
from skimage import data
from test_captures import SWEEP, film, tagged, which_frames
from test_loading import refused, save, write
from test_other_tools import quilt

from lfdepth.io.readers.loading import load
from lfdepth.scene import make_scene

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PAIR = make_scene(grid=(1, 2), parallax=6).views


def is_close(views, wanted, levels=4):
    return views.shape == wanted.shape and np.abs(views - wanted.astype(int)).mean() < levels


def encoded(pictures, kind, **options):
    (first, *rest), stream = map(Image.fromarray, pictures), io.BytesIO()
    first.save(stream, kind, save_all=bool(rest), append_images=rest, **options)
    return stream.getvalue()


def heic(pictures, **options):
    heif, stream = pytest.importorskip("pillow_heif").HeifFile(), io.BytesIO()
    for picture in pictures:
        heif.add_from_pillow(Image.fromarray(picture))
    heif.save(stream, **{"quality": 95, "chroma": 444, **options})
    return stream.getvalue()


def with_stereo_group(file, left, right):
    """Move the `meta` box to the end of a HEIC file, where it can grow, and add a `ster` group."""
    start = file.index(b"meta") - 4
    size = int.from_bytes(file[start : start + 4])
    group = struct.pack(">I4sI4s5I", 36, b"grpl", 28, b"ster", 0, 99, 2, left, right)
    meta = (size + 36).to_bytes(4) + file[start + 4 : start + size] + group
    return file[: start + 4] + b"free" + file[start + 8 :] + meta


@pytest.mark.parametrize("orientation", [1, 3, 6, 7])
def test_heic_photographs_are_turned_once(tmp_path, orientation):
    for index in range(3):
        (tmp_path / f"{index}.HEIC").write_bytes(heic([SWEEP[index]], exif=tagged(orientation)))
    stored = Image.open(io.BytesIO(encoded([SWEEP[1]], "PNG", exif=tagged(orientation))))
    lf = load(tmp_path, upright=True)
    assert is_close(lf.view(0, 1), np.asarray(ImageOps.exif_transpose(stored)))
    assert lf.focal_length_px == pytest.approx(26 * 80 / 43.267, 1e-4)


def test_heic_without_its_decoder(tmp_path, monkeypatch):
    (tmp_path / "a.heic").write_bytes(b"\0\0\0\x10ftypheic\0\0\0\0")
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    refused(tmp_path / "a.heic", "pip install pillow-heif")


def test_a_spatial_photo_is_the_pair_that_its_group_names(tmp_path):
    file = heic([SWEEP[12].repeat(2, 0).repeat(2, 1), SWEEP[24], SWEEP[0]])
    (tmp_path / "a.heic").write_bytes(with_stereo_group(file, left=3, right=2))
    assert which_frames(load(tmp_path / "a.heic").views[0]) == [0, 24]


@pytest.mark.parametrize("kind", ["heic", "jpeg", "webp", "png", "gif"])
def test_one_photograph_is_told_to_add_another(tmp_path, kind):
    def put(name, photo):
        file = heic([photo], quality=30) if kind == "heic" else encoded([photo], kind)
        (tmp_path / f"{name}.{kind}").write_bytes(file)

    put("IMG_1", data.astronaut()[:, :480])
    for path in (tmp_path, tmp_path / f"IMG_1.{kind}"):
        refused(path, "single photograph", "two or more photographs")
    put("IMG_2", data.astronaut()[:, 32:])
    assert load(tmp_path).shape == (1, 2, 512, 480, 3)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_cmyk_tiff_is_turned_once(tmp_path, orientation):
    for index in range(2):
        inks = Image.fromarray(SWEEP[index]).convert("CMYK")
        inks.save(tmp_path / f"{index}.tif", tiffinfo={274: orientation})
    lf = load(tmp_path)
    assert is_close(lf.views[0], SWEEP[:2], 1) and lf.exif_orientation == orientation


@pytest.mark.parametrize("channels", [2, 3, 4])
def test_imagej_channels_are_colours(tmp_path, channels):
    planes = np.moveaxis(SWEEP[::6, ..., [0, 1, 2, 0][:channels]], 3, 1)
    tifffile.imwrite(tmp_path / "a.tif", planes, imagej=True, metadata={"axes": "ZCYX"})
    assert_array_equal(load(tmp_path / "a.tif").views[0, ..., :2], SWEEP[::6, ..., :2])


def mpo(*pictures):
    """The file of some (pixels, type, viewpoint), after CIPA DC-007."""

    def directory(fields, following=0):
        packed = b"".join(struct.pack(">HHII", *field) for field in fields)
        return struct.pack(">H", len(fields)) + packed + struct.pack(">I", following)

    def joined(sizes):
        parts, starts = [], np.cumsum([0, *sizes]).tolist()
        for pixels, _, viewpoint in pictures:
            body = directory([(0xB101, 4, 1, viewpoint)])
            if not parts:
                entries = b"".join(
                    struct.pack(">4I", kind, sizes[k], max(0, starts[k] - 10), 0)
                    for k, (_, kind, _) in enumerate(pictures)
                )
                index = [(0xB001, 4, 1, len(pictures)), (0xB002, 7, len(entries), 38)]
                body = directory(index, 38 + len(entries)) + entries + body
            marker = struct.pack(">HH8sI", 0xFFE2, len(body) + 14, b"MPF\0MM\0*", 8) + body
            parts.append(b"\xff\xd8" + marker + encoded([pixels], "JPEG", quality=95)[2:])
        return parts

    return b"".join(joined([len(part) for part in joined([0] * len(pictures))]))


@pytest.mark.parametrize("name", ["a.mpo", "a.jpg"])
def test_an_mpo_is_ordered_by_viewpoint_and_has_no_thumbnails(tmp_path, name):
    view, preview = 0x020002, 0x010001
    file = mpo((SWEEP[24], view, 2), (SWEEP[12], preview, 0), (SWEEP[0], view, 1))
    (tmp_path / name).write_bytes(file)
    assert which_frames(load(tmp_path / name).views[0]) == [0, 24]
    (tmp_path / name).write_bytes(mpo((SWEEP[0], 0x030000, 0), (SWEEP[0], preview, 0)))
    refused(tmp_path / name, "single photograph")


@pytest.mark.parametrize("kind", ["gif", "webp", "png"])
@pytest.mark.parametrize("order", ["0123", "012321", "0123210", "232101", "01230123", "01233210"])
def test_a_wiggle_has_each_view_once(tmp_path, kind, order):
    file = encoded(SWEEP[[8 * int(k) for k in order]], kind, quality=90)
    (tmp_path / f"a.{kind}").write_bytes(file)
    assert which_frames(load(tmp_path).views[0]) == [0, 8, 16, 24]


@pytest.mark.parametrize("stack, first", [(np.hstack, "left"), (np.vstack, "upper")])
def test_a_stereo_picture_says_which_half_was_taken(tmp_path, stack, first):
    save(tmp_path / "a.png", stack(PAIR[0]))
    lf = load(tmp_path / "a.png")
    assert_array_equal(lf.views, PAIR)
    assert f"the {first} half for the left eye" in lf.notes[0] and "crossed" in lf.notes[0]
    assert_array_equal(load(tmp_path / "a.png", layout="crossed").views, PAIR[:, ::-1])


def test_a_jps_file_is_crossed_unless_it_says_otherwise(tmp_path):
    path = tmp_path / "a.jps"
    path.write_bytes(encoded([np.hstack(PAIR[0, ::-1])], "JPEG", quality=98, subsampling=0))
    assert is_close(load(tmp_path).views, PAIR)
    file = encoded([np.vstack(PAIR[0])], "JPEG", quality=98, subsampling=0)
    path.write_bytes(file[:2] + b"\xff\xe3\0\x10_JPSJPS_\0\4\0\4\3\1" + file[2:])
    assert is_close(load(path).views, PAIR) and not load(path).notes


def test_a_stereo_video_is_told_to_take_one_frame(tmp_path):
    path = film(tmp_path / "a.mp4", np.array([np.hstack(PAIR[0])] * 3))
    with pytest.warns(UserWarning, match="--layout stereo"):
        load(path)
    assert is_close(load(path, layout="stereo").views, PAIR)


def test_an_anaglyph_is_named(tmp_path):
    save(tmp_path / "a.png", np.dstack([PAIR[0, 0, ..., 0], PAIR[0, 1, ..., 1:]]))
    refused(tmp_path / "a.png", "anaglyph")


@pytest.mark.parametrize("turns", [1, 3])
def test_one_photograph_taken_upright(tmp_path, turns):
    write(tmp_path, SWEEP[None, ::6], lambda r, c, i: f"{i}.png")
    save(tmp_path / "3.png", np.rot90(SWEEP[18], turns))
    lf = load(tmp_path)
    assert_array_equal(lf.views[0], SWEEP[::6])
    assert "Turned 3.png" in lf.notes[0]


def test_a_quilts_aspect_and_its_video(tmp_path):
    sheet = quilt(SWEEP[:24:2])
    save(tmp_path / "a_qs4x3a0.8.png", sheet)
    assert load(tmp_path / "a_qs4x3a0.8.png").shape == (1, 12, 80, 64, 3)
    film(tmp_path / "a_qs4x3a1.33.mp4", np.array([sheet[::-1], sheet, sheet[::-1]]))
    assert is_close(load(tmp_path / "a_qs4x3a1.33.mp4").views[0], SWEEP[:24:2])


def test_a_missing_path_says_where_it_was_looked_for(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    refused("clip.mov", "clip.mov does not exist", str(tmp_path))
