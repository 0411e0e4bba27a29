"""Light fields as people have them must load as the clean one does, or say what is wrong."""

import io
import pickle
import struct
import subprocess
import sys
import tracemalloc
import zipfile
import zlib
from concurrent.futures import ThreadPoolExecutor

import h5py
import imagecodecs
import numpy as np
import pytest
import scipy.io
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from lfdepth.core import storage
from lfdepth.core.lightfield import Camera, InputError, LightField, StoredViews, as_light_field
from lfdepth.io.readers import arrays, folders
from lfdepth.io.readers.loading import load
from lfdepth.scene import make_scene

ALL = make_scene(grid=(9, 9), size=(47, 61)).views
WIDE, SQUARE = ALL[3:6, 2:7], ALL[2:7, 2:7]
CFG = """[intrinsics]
focal_length_mm = 70
sensor_size_mm = 35
[extrinsics]
num_cams_x = 9
num_cams_y = 9
baseline_mm = 20
focus_distance_m = 4
"""


def by_cell(r, c, i):
    return f"view_{r}_{c}.png"


def hci(r, c, i):
    return f"input_Cam{i:03}.png"


QUICKLY = {"compress_level": 1, "method": 0}  # for PNG and for WebP


def save(path, image):
    Image.fromarray(image).save(path, lossless=True, quality=98, subsampling=0, **QUICKLY)


def write(folder, views, name=by_cell, keep=lambda r, c: True, save=save):
    for i, (r, c) in enumerate(np.ndindex(views.shape[:2])):
        if keep(r, c):
            path = folder / name(r, c, i)
            path.parent.mkdir(parents=True, exist_ok=True)
            save(path, views[r, c])
    return folder


def refused(path, *phrases, **options):
    with pytest.raises(InputError) as caught:
        load(path, **options)
    assert "\n" not in str(caught.value)
    for phrase in phrases:
        assert phrase in str(caught.value)


def same_images(lf, views, tolerance=1e-6):
    images = [[lf.image(r, c) for c in range(lf.shape[1])] for r in range(lf.shape[0])]
    assert_allclose(images, np.broadcast_to(views, (*views.shape[:4], 3)) / 255, atol=tolerance)


def scaled(views, bits):
    return np.round(views / 255 * (2**bits - 1)).astype(np.uint16)


def with_fourth(views):
    fourth = np.random.default_rng(0).integers(0, 2, (*views.shape[:-1], 1)) * views.max()
    return np.concatenate([views, fourth.astype(views.dtype)], axis=-1)


NAMES = {
    "bare index": lambda r, c, i: f"{i}.png",
    "from 95": lambda r, c, i: f"IMG_{i + 95}.PNG",
    "index among numbers": lambda r, c, i: f"Café 2024-05 take 2 ({i + 1}) 8bit.png",
    "every tenth frame": lambda r, c, i: f"frame{10 * i:04}.png",
    "mixed case": lambda r, c, i: f"View_{r}_{c}.PNG" if i % 2 else f"view_{r}_{c}.png",
    "mixed formats": lambda r, c, i: f"v{i}.{'bmp' if i % 2 else 'png'}",
    "from 8": lambda r, c, i: f"lf2_v1.5_{r + 8}_{c + 7}.png",
    "dashes": lambda r, c, i: f"shot-{r}-{c}.png",
    "negative": lambda r, c, i: f"shot_{r - 1:+}_{c - 2:+}.png",
    "run together": lambda r, c, i: f"SAI{r + 1:02}{c + 1:02}.png",
    "index and cell": lambda r, c, i: f"{i:03}_r{r}_c{c}.png",
    "column labelled first": lambda r, c, i: f"cam_x{c}_y{r}.png",
    "stanford": lambda r, c, i: (
        f"out_{r:02}_{c:02}_{9.1 * r - 8 + i / 97:f}_{1003 - c * 8.3:f}_.png"
    ),
    "pleno": lambda r, c, i: f"{c:03}_{r:03}.ppm",
    "timestamps": lambda r, c, i: f"20240501_{120000 + 37 * i + i**2}.png",
    "hashes": lambda r, c, i: f"view_{i}_{zlib.crc32(bytes([i])):08x}.png",
    "letters": lambda r, c, i: f"{chr(97 + i)}.png",
    "nested": lambda r, c, i: f"scene 1/views/{i}.png",
    "folder per row": lambda r, c, i: f"row{r}/{c}.png",
    "folder per camera": lambda r, c, i: f"cam_{i}/image.png",
    "scene called depth": lambda r, c, i: f"depth test {i}.png",
}


@pytest.mark.parametrize("style", NAMES)
@pytest.mark.parametrize("views", [WIDE, SQUARE], ids=["3x5", "5x5"])
def test_names(tmp_path, style, views):
    assert_array_equal(load(write(tmp_path, views, NAMES[style])).views, views)


@pytest.mark.parametrize("grid", [(1, 3), (1, 9), (2, 2), (4, 4), (4, 6), (5, 3), (8, 8)])
@pytest.mark.parametrize("name", [by_cell, hci])
def test_grids(tmp_path, grid, name):
    views = ALL[: grid[0], : grid[1]]
    assert_array_equal(load(write(tmp_path, views, name)).views, views)


def test_a_single_column_is_known_by_its_names_or_by_the_option(tmp_path):
    column = ALL[:, 4:5]
    assert_array_equal(load(write(tmp_path / "a", column)).views, column)
    assert_array_equal(load(write(tmp_path / "b", column, hci), grid="9x1").views, column)


@pytest.mark.parametrize("side", [14, 15])
def test_lytro_decode_with_black_corners(tmp_path, side):
    views = make_scene(grid=(side, side), size=(16, 24), parallax=0.2).views.copy()
    down, across = np.ogrid[:side, :side]
    views[np.hypot(down - (side - 1) / 2, across - (side - 1) / 2) > side / 2 - 1] = 0
    write(tmp_path, views, hci)
    Image.new("1", (24, 16)).save(tmp_path / "input_Cam000.png")
    assert_array_equal(load(tmp_path).views, views)


PARTS = {
    "cross-hair": lambda r, c: 4 in (r, c),
    "star": lambda r, c: 4 in (r, c) or r == c or r + c == 8,
    "no corners": lambda r, c: not {r, c} <= {0, 8},
}


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("name", [by_cell, hci, NAMES["from 95"]])
def test_views_absent_by_design(tmp_path, part, name):
    lf = load(write(tmp_path, ALL, name, PARTS[part]))
    present = np.vectorize(PARTS[part])(*np.indices((9, 9)))
    assert_array_equal(lf.present, present)
    assert_array_equal(lf.views, ALL * present[..., None, None, None])


@pytest.mark.parametrize("grid", [None, (3, 3)])
def test_every_fourth_view_has_four_times_the_baseline(tmp_path, grid):
    write(tmp_path, ALL, hci, lambda r, c: r % 4 == c % 4 == 0)
    assert_array_equal(load(tmp_path, grid=grid).views, ALL[::4, ::4])
    (tmp_path / "Parameters.cfg").write_text(CFG, "utf-16", newline="\r\n")
    assert load(tmp_path, grid=grid).camera == Camera(122, 0.08, 4)


def test_companions_are_passed_over(tmp_path):
    write(tmp_path, WIDE)
    write(tmp_path, 255 - WIDE, lambda r, c, i: f"view_{r}_{c}_depth.png")
    write(tmp_path, 255 - SQUARE, lambda r, c, i: f"objectMask{i}.png")
    write(tmp_path, WIDE[..., 0], lambda r, c, i: f"z_{r}_{c}.png")
    write(tmp_path, WIDE[:, :, ::2, ::2], lambda r, c, i: f"small/view_{r}_{c}.png")
    write(tmp_path, WIDE, lambda r, c, i: f"view_{r}_{c}.jpg")
    write(tmp_path, WIDE, lambda r, c, i: f"._view_{r}_{c}.png", save=lambda p, _: p.touch())
    save(tmp_path / "cover.png", WIDE[0, 0])
    np.savez(tmp_path / "result.npz", disparity=np.zeros((3, 5, 47, 61)))
    assert_array_equal(load(tmp_path).views, WIDE)


def test_two_scenes_need_a_pattern(tmp_path):
    write(tmp_path, WIDE, lambda r, c, i: f"left_{i}.png")
    write(tmp_path, 255 - WIDE, lambda r, c, i: f"right_{i}.png")
    refused(tmp_path, "left_*.png", "right_*.png", "--pattern")
    assert_array_equal(load(tmp_path, pattern="RIGHT*").views, 255 - WIDE)
    refused(tmp_path, "No file", pattern="middle*")


def test_a_folder_of_scenes_is_not_a_scene(tmp_path):
    write(tmp_path / "scene1", WIDE)
    write(tmp_path / "scene2", SQUARE)
    refused(tmp_path, "more than one set of views")


@pytest.mark.parametrize("kept", [0, 2**26])
def test_zip(tmp_path, monkeypatch, kept):
    monkeypatch.setattr(folders, "_KEPT_BYTES", kept)
    folder = write(tmp_path / "in", ALL, hci, PARTS["cross-hair"])
    with zipfile.ZipFile(tmp_path / "Scene.ZIP", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("scène/parameters.cfg", CFG)
        for path in folder.iterdir():
            archive.write(path, f"scène/{path.name}")
            archive.writestr(f"__MACOSX/scène/._{path.name}", "resource fork")
    lf = load(tmp_path / "Scene.ZIP")
    assert_array_equal(lf.views[4], ALL[4])
    assert lf.camera == Camera(122, 0.02, 4)


def raw(encode):
    return lambda path, view: path.write_bytes(encode(view))


def ppm(view, top):
    return f"P6\n# made by hand\n61 47\n{top}\n".encode() + view.astype(">u2").tobytes()


def planar_tiff(path, view):
    tifffile.imwrite(path, view.transpose(2, 0, 1), photometric="rgb", planarconfig="separate")


def rgb_tiff(path, view):
    tifffile.imwrite(path, view, photometric="rgb", compression="lzw", byteorder=">")


ENCODINGS = {
    "bmp": ("bmp", WIDE, save),
    "webp": ("webp", WIDE, save),
    "tiff": ("tiff", WIDE, save),
    "ppm": ("ppm", WIDE, save),
    "png named jpg": ("jpg", WIDE, raw(imagecodecs.png_encode)),
    "rgba": ("png", with_fourth(WIDE), save),
    "png 16": ("png", scaled(WIDE, 16), raw(imagecodecs.png_encode)),
    "png 12 in 16": ("png", scaled(WIDE, 12), raw(imagecodecs.png_encode)),
    "png 10 in 16, alpha": ("png", with_fourth(scaled(WIDE, 10)), raw(imagecodecs.png_encode)),
    "ppm 10": ("ppm", scaled(WIDE, 10), raw(lambda view: ppm(view, 1023))),
    "ppm 9": ("ppm", scaled(WIDE, 9), raw(lambda view: ppm(view, 511))),
    "tiff 16 planar": ("tif", scaled(WIDE, 16), planar_tiff),
    "tiff 12 big-endian": ("tif", scaled(WIDE, 12), rgb_tiff),
    "tiff 0-1": ("tif", (WIDE / 255).astype("f4"), rgb_tiff),
    "tiff 0-255": ("tif", WIDE.astype("f4"), planar_tiff),
}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_image_formats_at_full_precision(tmp_path, encoding):
    suffix, views, saver = ENCODINGS[encoding]
    lf = load(write(tmp_path, views, lambda r, c, i: f"{r}_{c}.{suffix}", save=saver))
    same_images(lf, WIDE, 1e-3)
    assert_array_equal(lf.views, views[..., :3])


@pytest.mark.parametrize("suffix", ["png", "bmp", "tif"])
@pytest.mark.parametrize("mode", ["P", "L", "LA"])
def test_palette_and_grey(tmp_path, mode, suffix):
    mode = "L" if (mode, suffix) == ("LA", "bmp") else mode
    images = [Image.fromarray(view).convert(mode) for view in np.concatenate(WIDE)]
    for index, image in enumerate(images):
        image.save(tmp_path / f"{index}.{suffix}")
    expected = np.reshape([np.asarray(image.convert("RGB")) for image in images], WIDE.shape)
    same_images(load(tmp_path, grid=(3, 5)), expected, 1 / 255)


def test_jpeg(tmp_path):
    write(tmp_path, WIDE, lambda r, c, i: f"{i}.JPEG")
    with (tmp_path / "3.JPEG").open("ab") as file:
        file.write(b"a camera's trailer")
    assert np.abs(load(tmp_path).views - WIDE.astype(int)).mean() < 2


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "bmp", "ppm", "webp"])
@pytest.mark.parametrize("kept", [0, 0.002, 0.5, 0.97])
def test_a_truncated_view_is_named_though_unused(tmp_path, suffix, kept):
    path = write(tmp_path, WIDE, lambda r, c, i: f"{r}_{c}.{suffix}") / f"0_4.{suffix}"
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    refused(tmp_path, path.name, "truncated")


def test_a_damaged_png_is_named(tmp_path):
    path = write(tmp_path, WIDE) / "view_2_0.png"
    data = bytearray(path.read_bytes())
    data[500] ^= 1
    path.write_bytes(data)
    refused(tmp_path, path.name, "damaged")


@pytest.mark.parametrize("style", ["hci", "cfg", "from 8", "negative", "pleno", "run together"])
@pytest.mark.parametrize("lost", [(0, 0), (0, 3), (2, 2), (3, 1), (4, 4)])
def test_a_missing_view_is_named(tmp_path, style, lost):
    name = NAMES.get(style, hci)
    write(tmp_path, SQUARE, name, lambda r, c: (r, c) != lost)
    if style == "cfg":
        (tmp_path / "parameters.cfg").write_text(CFG.replace("9", "5"))
    refused(tmp_path, name(*lost, 5 * lost[0] + lost[1]).replace("+", ""))


@pytest.mark.parametrize("style", ["from 95", "from 8", "index and cell", "run together"])
@pytest.mark.parametrize("grid", [(1, 5), (1, 9), (3, 3), (3, 5)])
def test_a_gap_is_never_read_as_another_grid(tmp_path, style, grid):
    write(tmp_path, ALL[: grid[0], : grid[1]], NAMES[style])
    for index, cell in list(enumerate(np.ndindex(grid)))[1:-1]:
        path = tmp_path / NAMES[style](*cell, index)
        hidden = path.rename(tmp_path / ".hidden")
        if grid[0] > 1:
            refused(tmp_path, "missing")
        else:
            assert_array_equal(load(tmp_path).views, np.delete(ALL[:1, : grid[1]], index, axis=1))
        hidden.rename(path)


def test_a_missing_stanford_view(tmp_path):
    write(tmp_path, SQUARE, NAMES["stanford"], lambda r, c: (r, c) != (1, 3))
    refused(tmp_path, "out_01_03_*")


def test_counts_that_fit_no_grid(tmp_path):
    noise = np.random.default_rng(0).integers(0, 256, (2, 5, 16, 16, 3), np.uint8)
    assert_array_equal(load(write(tmp_path, noise, hci)).views, noise.reshape(1, 10, 16, 16, 3))
    refused(tmp_path, "3×3 grid needs 9", grid=(3, 3))
    assert_array_equal(load(tmp_path, grid=(2, 5)).views, noise)
    (tmp_path / "parameters.cfg").write_text(CFG)
    refused(tmp_path, "parameters.cfg", "--grid")


def test_views_that_do_not_match(tmp_path):
    path = write(tmp_path, WIDE) / "view_0_0.png"
    refused(tmp_path, "names make a 3×5 grid", grid=(5, 3))
    save(path, WIDE[0, 0, :40])
    refused(tmp_path, path.name, "61×40", "61×47")
    path.write_bytes(imagecodecs.png_encode(scaled(WIDE[0, 0], 16)))
    assert_array_equal(load(tmp_path).views, WIDE)


def test_nan_in_an_image(tmp_path):
    views = WIDE.astype("f4")
    views[0, 1, 5, 5] = np.nan
    refused(write(tmp_path, views, lambda r, c, i: f"{i}.tif", save=rgb_tiff), "1.tif holds NaN")


def test_things_that_are_no_light_field(tmp_path):
    refused(tmp_path / "nowhere", "nowhere does not exist")
    refused(tmp_path, "is empty")
    (tmp_path / "notes.txt").write_text("no views here")
    refused(tmp_path, "holds no views")
    refused(tmp_path / "notes.txt", "notes.txt", "no format")
    (tmp_path / "IMG_0001.LFR").write_bytes(b"\x89LFP\r\n\x1a\n" + bytes(64))
    for path in (tmp_path, tmp_path / "IMG_0001.LFR"):
        refused(path, "IMG_0001.LFR", "PlenoptiCam", "LFToolbox")
    for suffix in ("zip", "npy", "npz", "h5", "mat", "png"):
        (tmp_path / f"page.{suffix}").write_text("<html>Not found</html>" * 20)
        refused(tmp_path / f"page.{suffix}", f"page.{suffix}", "damaged")


@pytest.mark.parametrize(
    "options",
    [
        {"grid": "9"},
        {"grid": 9},
        {"grid": (0, 3)},
        {"grid": (1.5, 2)},
        {"layout": "tiles"},
        {"layout": "mosaic"},
        {"key": "LF"},
        {"white": 0},
    ],
)
def test_bad_options(tmp_path, options):
    with pytest.raises(InputError, match=f"(?i){next(iter(options))}"):
        load(write(tmp_path, WIDE), **options)


def save_h5(path, array):
    with h5py.File(path, "w") as file:
        file.create_dataset("scene/LF", data=array, compression="gzip")
        file["scene/GT_DEPTH"], file["title"] = np.zeros(WIDE.shape[:4]), "a scene"


def save_mat73(path, array):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("LF", data=array.T, chunks=True)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


CONTAINERS = {
    "c.npy": lambda path, array: np.save(path, np.ascontiguousarray(array)),
    "fortran.npy": lambda path, array: np.save(path, np.asfortranarray(array)),
    "packed.npz": lambda path, array: np.savez_compressed(path, array, scale=2, notes={"a": 1}),
    "scene.h5": save_h5,
    "v5.mat": lambda path, array: scipy.io.savemat(path, {"LF": array, "options": {"a": 1}}),
    "struct.mat": lambda path, array: scipy.io.savemat(path, {"LF": {"LF": array, "f": 2}}),
    "v73.mat": save_mat73,
}
ORDERS = {
    "usual": lambda views: views,
    "authors": lambda views: (views / 255).transpose(2, 3, 4, 0, 1),
    "weighted": lambda views: with_fourth(scaled(views, 16)),
    "channels first": lambda views: views.astype("f4").transpose(0, 1, 4, 2, 3),
    "reversed": lambda views: views.T,
    "big-endian": lambda views: scaled(views, 16).astype(">u2"),
}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("large", [False, True])
def test_array_files(tmp_path, monkeypatch, container, order, large):
    if large:
        monkeypatch.setattr(arrays, "CACHE_BYTES", 0)
        monkeypatch.setattr(arrays, "_BLOCK_BYTES", 20_000)
    CONTAINERS[container](tmp_path / container, ORDERS[order](WIDE))
    same_images(load(tmp_path / container), WIDE)


@pytest.mark.parametrize("container", CONTAINERS)
def test_bad_array_files(tmp_path, container):
    path, views = tmp_path / container, WIDE / 255
    views[2, 1, 3, 3] = np.inf
    CONTAINERS[container](path, views)
    refused(path, container, "view (2, 1) holds NaN or infinite")
    CONTAINERS[container](path, WIDE)
    path.write_bytes(path.read_bytes()[:30_000])
    refused(path, container, "truncated")
    CONTAINERS[container](path, np.zeros((20, 30)))
    refused(path, container, "(20, 30)")


def test_array_options(tmp_path):
    path = tmp_path / "pair.npz"
    np.savez(path, left=WIDE, right=255 - WIDE)
    refused(path, "left", "right", "--key")
    assert_array_equal(load(path, key="right").views, 255 - WIDE)
    refused(path, "3×5", key="left", grid=(5, 3))
    assert_array_equal(load(path, key="left", axes="col,row,y,x,channel").views[1, 0], WIDE[0, 1])
    refused(path, "not understood", axes="u,v,s,t")
    np.savez(path, np.concatenate(WIDE))
    assert_array_equal(load(path).views, WIDE)
    np.savez(path, WIDE[..., 0])
    same_images(load(tmp_path), WIDE[..., :1])
    assert load(path, white=100).white == 100


def test_pickles_are_not_loaded(tmp_path):
    np.save(tmp_path / "objects.npy", np.empty((3, 3, 8, 8, 3), object))
    refused(tmp_path / "objects.npy", "object")


def mosaic(views):
    return np.vstack([np.hstack(row) for row in views])


def lenslet(views):
    return views.transpose(2, 0, 3, 1, 4).reshape(mosaic(views).shape)


@pytest.mark.parametrize("layout", [mosaic, lenslet])
@pytest.mark.parametrize("grid", [(3, 3), (3, 5), (4, 4), (7, 7), (9, 9)])
def test_single_images(tmp_path, layout, grid):
    views, path = ALL[: grid[0], : grid[1]], tmp_path / "picture.png"
    save(path, layout(views))
    for options in ({}, {"grid": grid}, {"layout": layout.__name__}):
        assert_array_equal(load(path, **options).views, views)
    refused(path, "picture.png", "do not divide", grid=(11, 11), layout=layout.__name__)


def test_eslf_with_weights_and_a_partial_lenslet(tmp_path):
    views = scaled(make_scene(grid=(14, 14), size=(24, 32), parallax=0.3).views, 16)
    views[[0, -1]] = views[:, [0, -1]] = 0
    image = np.pad(lenslet(with_fourth(views)), ((0, 3), (0, 5), (0, 0)))
    (tmp_path / "flowers_eslf.png").write_bytes(imagecodecs.png_encode(image))
    assert_array_equal(load(tmp_path / "flowers_eslf.png").views, views)


@pytest.mark.parametrize(
    "name, options",
    [
        ("Hologram 2_qs4x3a1.3.png", {}),
        ("hologram.png", {}),
        ("hologram.png", {"layout": "quilt", "grid": (3, 4)}),
    ],
)
def test_quilts(tmp_path, name, options):
    sweep = make_scene(grid=(1, 12), size=(47, 61)).views
    image = mosaic(sweep.reshape(3, 4, 47, 61, 3)[::-1])
    save(tmp_path / name, np.pad(image, ((2, 0), (0, 3), (0, 0))))
    assert_array_equal(load(tmp_path / name, **options).views, sweep)


def test_an_image_that_shows_no_grid(tmp_path):
    for name in ("photo.png", "photo.jpg"):
        save(tmp_path / name, ALL[4, 4])
        refused(tmp_path / name, name, "layout=", "--layout", "grid=", "--grid")
    for name, size in (("dot.png", 1), ("flat.png", 90)):
        save(tmp_path / name, np.zeros((size, size), np.uint8))
        refused(tmp_path / name, "--layout", grid=(3, 3))
    (tmp_path / "flat.png").rename(tmp_path / "mosaic_3x5.png")
    assert load(tmp_path / "mosaic_3x5.png").shape == (3, 5, 30, 18, 1)


def png_claiming(width, height):
    data = imagecodecs.png_encode(WIDE[0, 0])
    header = b"IHDR" + struct.pack(">II", width, height) + data[24:29]
    return data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:]


def test_limits_are_refused_from_headers(tmp_path):
    header = io.BytesIO()
    fields = {"descr": "|u1", "fortran_order": False, "shape": (17, 17, 8000, 8000, 3)}
    np.lib.format.write_array_header_1_0(header, fields)
    (tmp_path / "big.npy").write_bytes(header.getvalue())
    with zipfile.ZipFile(tmp_path / "big.npz", "w") as archive:
        archive.writestr("views.npy", header.getvalue())
    with h5py.File(tmp_path / "big.h5", "w") as file:
        file.create_dataset("LF", (100, 100, 512, 512, 3), "u1", chunks=True)
    (tmp_path / "big.png").write_bytes(png_claiming(60_000, 60_000))
    write(tmp_path / "big", WIDE, save=raw(lambda _: png_claiming(20_000, 20_000)))
    tracemalloc.start()
    try:
        for path in tmp_path.iterdir():
            refused(path, path.name, "limit")
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


def test_a_large_array_is_never_in_memory_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(arrays, "CACHE_BYTES", 2**20)
    monkeypatch.setattr(arrays, "_BLOCK_BYTES", 2**18)
    views = np.tile(ALL, (1, 1, 4, 4, 1))
    np.save(tmp_path / "lf.npy", np.asfortranarray(views))
    tracemalloc.start()
    try:
        view = load(tmp_path / "lf.npy").view(7, 2)
        assert tracemalloc.get_traced_memory()[1] < views.nbytes / 4
    finally:
        tracemalloc.stop()
    assert_array_equal(view, views[7, 2])


def test_views_are_decoded_once_and_only_when_wanted(monkeypatch):
    reads = []
    lf = LightField(StoredViews(WIDE.shape, WIDE.dtype, lambda *at: reads.append(at) or WIDE[at]))
    monkeypatch.setattr(storage, "CACHE_BYTES", 2 * WIDE[0, 0].nbytes)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: lf.view(1, 2), range(20)))
    for at in ((0, 0), (1, 2), (-1, -1), (1, 2), (0, 0)):
        assert_array_equal(lf.view(*at), WIDE[at])
    assert reads == [(1, 2), (0, 0), (2, 4), (0, 0)]
    assert_array_equal(pickle.loads(pickle.dumps(lf)).views, WIDE)


@pytest.mark.parametrize("order", ORDERS)
def test_arrays_in_memory_are_not_copied(order):
    array = ORDERS[order](WIDE)
    lf = as_light_field(array)
    assert np.shares_memory(lf.views, array)
    same_images(lf, WIDE)


def test_array_subclasses_become_plain_arrays():
    class Foreign(np.ndarray):
        def __getitem__(self, index):
            raise AssertionError("indexed as the subclass")

    assert_array_equal(as_light_field(WIDE.view(Foreign)).view(0, 1), WIDE[0, 1])


def test_white():
    bright = WIDE / 255
    bright[:, :, 0, 0] = 40
    assert LightField(bright).white == 1
    assert LightField(WIDE / 8).white == 255
    assert LightField(WIDE.astype(np.int64)).white == 255
    assert LightField(scaled(WIDE, 16).astype("f4")).white == 65535
    assert LightField(np.zeros(WIDE.shape)).white == 1
    with pytest.warns(UserWarning, match="negative"):
        assert LightField(WIDE / 127.5 - 1).white == 1


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", ">f4"])
@pytest.mark.parametrize("value", [np.nan, -np.nan, np.inf, -np.inf])
def test_nan_counts_in_colour_alone(dtype, value):
    views = with_fourth(WIDE / 255).astype(dtype)
    views[0, 0, 0, 0] = -0.01, 0, 0, value
    assert as_light_field(views).shape == WIDE.shape
    views[2, 3, 4, 5, 1] = value
    with pytest.raises(InputError, match=r"view \(2, 3\)"):
        as_light_field(views)


@pytest.mark.parametrize(
    "views",
    [
        None,
        "scene.npy",
        WIDE[0, 0],
        WIDE[0, :1],
        [WIDE[0, 0], WIDE[0, 0, 1:]],
        WIDE[:1, :1],
        WIDE[:0],
        WIDE[:, :, :4, :5],
        WIDE > 9,
        WIDE * 1j,
        np.zeros((3, 3, 9, 9, 9)),
        [[WIDE[0, 0], WIDE[0, 0, 1:], WIDE[0, 0]]],
        np.broadcast_to(np.uint8(0), (17, 17, 8000, 8000, 3)),
    ],
    ids=range(13),
)
def test_arrays_that_are_refused(views):
    with pytest.raises(InputError):
        as_light_field(views)


def test_loading_a_folder_imports_nothing_heavy(tmp_path):
    code = (
        "import sys; from lfdepth.io.readers.loading import load; load(sys.argv[1]).views;"
        "print({'numba', 'scipy', 'h5py', 'matplotlib'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, write(tmp_path, WIDE)]
    assert subprocess.check_output(command, text=True).strip() == "set()"
