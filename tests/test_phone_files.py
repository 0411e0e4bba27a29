"""Files from phones, stereo cameras and film scanners."""

import base64
import io

import av
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from skimage import data
from test_captures import SWEEP, film
from test_loading import refused, save, write

from lfdepth import load, moments
from lfdepth.scene import make_scene

PAIR = make_scene(grid=(1, 2), size=(200, 300), parallax=6).views[:]
TO_2020 = np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.088, 0.8956]])


def hlg(light):
    scene = 0.265 * light
    above = 0.17883277 * np.log(np.maximum(12 * scene - 0.28466892, 1e-9)) + 0.55991073
    return np.where(scene < 1 / 12, np.sqrt(3 * scene), above)


def pq(light):
    power = (203 * light / 10_000) ** 0.1593017578125
    return ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375


def srgb(light):
    return np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


@pytest.mark.parametrize("number, curve", [(18, hlg), (16, pq), (13, srgb)])
def test_wide_colours_come_back_as_srgb(tmp_path, number, curve):
    frames = np.rint(0.8 * SWEEP[::8])  # under the highlights' knee
    values = frames / 255
    light = np.where(values < 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)
    with av.open(tmp_path / "clip.mp4", "w") as container:
        track = container.add_stream("libx265", 30, {"x265-params": "lossless=1:log-level=none"})
        track.height, track.width, track.pix_fmt = *frames.shape[1:3], "yuv444p10le"
        codec = track.codec_context
        codec.color_primaries, codec.color_trc, codec.colorspace = 9, number, 9
        for red, green, blue in np.moveaxis(curve(light @ TO_2020.T), 3, 1):
            luma = 0.2627 * red + 0.678 * green + 0.0593 * blue
            planes = (
                64 + 876 * luma,
                512 + 896 * (blue - luma) / 1.8814,
                512 + 896 * (red - luma) / 1.4746,
            )
            frame = av.VideoFrame(*frames.shape[2:0:-1], "yuv444p10le")
            for plane, samples in zip(frame.planes, planes, strict=True):
                spare = plane.line_size // 2 - samples.shape[1]
                plane.update(np.pad(np.rint(samples), [(0, 0), (0, spare)]).astype("<u2").tobytes())
            container.mux(track.encode(frame))
        container.mux(track.encode())
    assert np.abs(load(tmp_path / "clip.mp4").views[0] - frames).mean() < 1.5


def jpeg(picture, **options):
    stream = io.BytesIO()
    Image.fromarray(picture).save(stream, "JPEG", quality=98, subsampling=0, **options)
    return stream.getvalue()


def test_a_motion_photo_is_read_as_its_clip(tmp_path):
    clip = film(tmp_path / "clip.mov", SWEEP[::6])
    (tmp_path / "a.MP.jpg").write_bytes(jpeg(PAIR[0, 0]) + clip.read_bytes() + b"SEFH..SEFT")
    lf = load(tmp_path / "a.MP.jpg")
    assert_array_equal(lf.views, load(clip).views)
    assert "motion photo" in lf.notes[0]
    assert load(tmp_path / "a.MP.jpg", frames=3).shape[1] == 3


def test_a_live_photos_folder_is_read_as_its_clip(tmp_path):
    clip = film(tmp_path / "IMG_7.mov", SWEEP[::6])
    (tmp_path / "IMG_7.JPG").write_bytes(jpeg(PAIR[0, 0]))
    assert_array_equal(load(tmp_path).views, load(clip).views)
    (tmp_path / "IMG_1.JPG").write_bytes(jpeg(PAIR[0, 0, :100]))
    refused(tmp_path, 'pattern="IMG_7.mov"')


def vr_photo(path, eyes, properties):
    def segment(content):
        return b"\xff\xe1" + (len(content) + 2).to_bytes(2) + content

    text = b'<rdf:Description GImage:Data="' + base64.b64encode(jpeg(eyes[1])) + b'"/>'
    start = b"http://ns.adobe.com/xmp/extension/\0" + b"A" * 32 + len(text).to_bytes(4)
    parts = [start + at.to_bytes(4) + text[at : at + 9000] for at in range(0, len(text), 9000)]
    main = b"http://ns.adobe.com/xap/1.0/\0<rdf:Description " + properties.encode() + b"/>"
    path.write_bytes(b"\xff\xd8" + b"".join(map(segment, [main, *parts[::-1]])) + jpeg(eyes[0])[2:])
    return path


def test_a_vr180_photograph_becomes_a_rectified_pair(tmp_path):
    import cv2

    # What two eyes see of the scene, on a wall straight ahead, with a focal length of 100 px.
    side = 314
    latitude, longitude = (np.indices((side, side), "f4") - (side - 1) / 2) * np.pi / side
    y, x = 100 * np.tan(latitude) / np.cos(longitude) + 99.5, 100 * np.tan(longitude) + 149.5
    smooth = [cv2.GaussianBlur(view, (0, 0), 1) for view in PAIR[0]]
    eyes = [cv2.remap(view, x.astype("f4"), y.astype("f4"), cv2.INTER_CUBIC) for view in smooth]
    sizes = {"FullPanoWidth": 4 * side, "FullPanoHeight": 2 * side, "CroppedAreaTop": 0}
    sizes["CroppedAreaImageWidth"] = 2 * side  # it has been halved since
    properties = " ".join(f'GPano:{name}Pixels="{value}"' for name, value in sizes.items())
    lf = load(vr_photo(tmp_path / "a.vr.jpg", eyes, properties))
    assert lf.focal_length_px == pytest.approx(100, abs=0.1)
    assert np.abs(lf.views[0] - np.array(smooth, int)[:, 1:-1, 51:-51]).mean() < 2


def test_a_portraits_original_is_no_second_eye(tmp_path):
    portrait = vr_photo(tmp_path / "a.jpg", PAIR[0], 'GDepth:Format="RangeInverse"')
    refused(portrait, "single photograph")


def test_a_scan_of_four_offset_frames(tmp_path):
    wide = make_scene(grid=(2, 2), size=(180, 260), parallax=6).views
    views = np.array([[wide[r, c, 18 * r :, 20 * c :][:160, :240] for c in (0, 1)] for r in (0, 1)])
    scan = np.vstack([np.hstack(row) for row in views])
    save(tmp_path / "scan.png", scan)
    assert_array_equal(load(tmp_path / "scan.png").views, views)
    assert next(moments(film(tmp_path / "rig.mov", np.array([scan] * 3)))).shape == views.shape


@pytest.mark.parametrize("cuts", [[(0, 0), (5, 4)], [(3, 0), (0, 2)], [(0, 0), (0, 0), (1, 6)]])
def test_photographs_of_nearly_one_size_keep_their_common_part(tmp_path, cuts):
    views = make_scene(grid=(1, len(cuts)), size=(200, 300)).views[0]
    for number, (view, (rows, cols)) in enumerate(zip(views, cuts, strict=True)):
        save(tmp_path / f"{number}.png", view[: 200 - rows, : 300 - cols])
    lf, (height, width) = load(tmp_path), np.subtract((200, 300), np.max(cuts, axis=0))
    assert_array_equal(lf.views[0], views[:, :height, :width])
    assert f"common part, {width}×{height}" in lf.notes[0]


def test_pictures_of_quite_other_sizes_are_no_pair(tmp_path):
    save(tmp_path / "0.png", PAIR[0, 0])
    save(tmp_path / "1.png", PAIR[0, 1, :150])
    refused(tmp_path, "one size")


def test_only_an_anaglyph_is_called_one(tmp_path):
    left, right, _ = data.stereo_motorcycle()
    save(tmp_path / "a.png", np.dstack([left[..., :1], right[..., 1:]]))
    refused(tmp_path / "a.png", "anaglyph")
    save(tmp_path / "a.png", np.dstack([data.gravel(), data.grass() // 3, data.grass() // 4]))
    refused(tmp_path / "a.png", "single photograph")


def test_a_middlebury_2014_folder(tmp_path):
    write(tmp_path, PAIR, lambda r, c, i: f"im{c}.png")
    for name in "im1E.png", "im1L.png", *(f"ambient/L1/im0e{k}.png" for k in range(4)):
        write(tmp_path, PAIR[:, 1:] // 2, lambda r, c, i, name=name: name)
    assert_array_equal(load(tmp_path).views, PAIR)
    cameras = "cam0=[300 0 150; 0 300 100; 0 0 1]\ncam1=[300 0 160; 0 300 100; 0 0 1]\n"
    (tmp_path / "calib.txt").write_text(cameras + "baseline=100\n")
    assert_array_equal(load(tmp_path, poses=tmp_path).views, PAIR)


def test_a_lytro_focal_stack_is_not_called_raw(tmp_path):
    content = b'{"accelerationArray": [{"type": "com.lytro.acceleration.refocusStack"}]}'
    (tmp_path / "a-stk.lfp").write_bytes(b"\x89LFP\r\n\x1a\n" + content)
    for path in tmp_path, tmp_path / "a-stk.lfp":
        refused(path, "focal stack")
