"""Files as MATLAB, Octave, ImageJ, PyTorch, Blender and image editors write them."""

import struct
import subprocess
import sys
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image
from test_loading import (
    ALL,
    CFG,
    SQUARE,
    WIDE,
    hci,
    lenslet,
    mosaic,
    raw,
    refused,
    same_images,
    save,
    write,
)

from lfdepth import Result, export
from lfdepth.core.lightfield import Camera, as_light_field
from lfdepth.io.readers.loading import load
from lfdepth.io.writers.viewfiles import save_views
from lfdepth.scene import make_scene

STACKS = {"cat(4)": (1, 2, 3, 0), "torch": (0, 3, 1, 2), "torch video": (3, 0, 1, 2)}


@pytest.mark.parametrize("order", STACKS)
@pytest.mark.parametrize("views", [ALL[4:5], ALL[4:5, :3], ALL[4:5, :2], SQUARE], ids=range(4))
def test_stacks_of_colour_views(tmp_path, order, views):
    stack = np.vstack(views).transpose(STACKS[order])
    scipy.io.savemat(tmp_path / "stack.mat", {"LF": stack})
    assert_array_equal(load(tmp_path / "stack.mat").views, views)
    assert_array_equal(as_light_field(stack).views[0], np.vstack(views))


@pytest.mark.parametrize("grid", [(3, 3), (3, 9), (5, 3), (2, 3)])
@pytest.mark.parametrize("parallax", [0.1, 1, 3])
def test_a_grey_grid_of_three_stays_grey(grid, parallax):
    views = make_scene(grid=grid, size=(48, 64), parallax=parallax).views[..., 1]
    noisy = views + np.random.default_rng(0).normal(0, 2, views.shape)
    for array in (views, noisy, views.transpose(2, 3, 0, 1)):
        assert as_light_field(array).shape == (*grid, 48, 64, 1)


def test_a_stack_of_grey_views_along_the_last_axis():
    assert_array_equal(as_light_field(np.dstack(ALL[4, ..., 1])).views, ALL[4:5, ..., 1:2])


def octave(group, name, kind):
    """The group in which Octave's -hdf5 keeps a variable."""
    variable = group.create_group(name)
    variable.attrs["OCTAVE_NEW_FORMAT"] = np.uint8(1)
    variable["type"] = np.bytes_(kind)
    return variable


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4), (2, 3, 4, 0, 1)])
def test_octave_hdf5(tmp_path, order):
    with h5py.File(tmp_path / "lf.h5", "w") as file:
        octave(file, "LF", "uint8 matrix")["value"] = WIDE.transpose(order).T
    assert_array_equal(load(tmp_path / "lf.h5", key="LF").views, WIDE)


@pytest.mark.parametrize("start", [b"# Created by Octave 9.2.0\n# name: LF\n", b"Octave-1-L\0"])
@pytest.mark.parametrize("name", ["lf.mat", "octave-workspace"])
def test_octaves_own_formats_are_named(tmp_path, start, name):
    (tmp_path / name).write_bytes(start + bytes(200))
    refused(tmp_path / name, "Octave", "-v7")


def save_cells(path, views, version):
    grid = len(views), len(views[0])
    down_columns = [views[r][c] for c in range(grid[1]) for r in range(grid[0])]
    if version == "v5":
        cells = np.empty(grid, object)
        for r, c in np.ndindex(grid):
            cells[r, c] = views[r][c]
        return scipy.io.savemat(path, {"LF": cells})
    with h5py.File(path, "w", userblock_size=512) as file:
        if version == "octave":
            value = octave(file, "LF", "cell").create_group("value")
            value["dims"] = grid[::-1]
            for index, view in enumerate(down_columns):
                octave(value, f"_{index:02}", "uint8 matrix")["value"] = view.T
        else:
            refs = [
                file.create_dataset(f"#refs#/{i}", data=v.T) for i, v in enumerate(down_columns)
            ]
            file["LF"] = np.array([one.ref for one in refs], h5py.ref_dtype).reshape(grid[::-1])


@pytest.mark.parametrize("version", ["v5", "v7.3", "octave"])
def test_cell_arrays(tmp_path, version):
    path = tmp_path / "cells.mat"
    for cells in (WIDE, np.vstack(WIDE)[None], np.vstack(WIDE)[:, None]):
        save_cells(path, cells, version)
        assert_array_equal(load(path).views, WIDE)
    save_cells(path, WIDE[..., 0], version)
    assert_array_equal(load(path).views, WIDE[..., :1])
    save_cells(path, [[WIDE[0, 0], WIDE[0, 1, 5:], WIDE[0, 2]]], version)
    refused(path, "view 2", "same size")


def pillow_pages(path, views):
    first, *rest = map(Image.fromarray, np.vstack(views))
    first.save(path, save_all=True, append_images=rest, compression="tiff_lzw")


def imagej(axes):
    def writer(path, views):
        planar = np.moveaxis(views if len(axes) == 5 else np.vstack(views), -1, -3)
        tifffile.imwrite(path, planar, imagej=True, metadata={"axes": axes, "mode": "composite"})

    return writer


@pytest.mark.parametrize(
    "writer", [pillow_pages, tifffile.imwrite, imagej("ZCYX"), imagej("TZCYX")]
)
def test_a_tiffs_pages_are_the_views(tmp_path, writer):
    writer(tmp_path / "stack.tif", WIDE)
    assert_array_equal(load(tmp_path / "stack.tif").views, WIDE)
    refused(tmp_path / "stack.tif", "stack of 15 views", layout="mosaic", grid=(3, 5))
    data = (tmp_path / "stack.tif").read_bytes()
    (tmp_path / "stack.tif").write_bytes(data[: len(data) // 2])
    refused(tmp_path / "stack.tif", "stack.tif")


def in_mode(mode, **options):
    return lambda path, view: Image.fromarray(view).convert(mode).save(path, **options)


def imagej_rgb(path, view):
    tifffile.imwrite(path, np.moveaxis(view, 2, 0), imagej=True, metadata={"axes": "CYX"})


def jpeg_tiff(path, view):
    tifffile.imwrite(
        path, view, compression="jpeg", compressionargs={"level": 100}, subsampling=(1, 1)
    )


@pytest.mark.parametrize(
    "saver",
    [
        imagej_rgb,
        in_mode("YCbCr"),
        in_mode("YCbCr", compression="tiff_lzw"),
        jpeg_tiff,
        in_mode("CMYK"),
    ],
)
def test_tiff_colours(tmp_path, saver):
    write(tmp_path, WIDE, lambda r, c, i: f"{r}_{c}.tif", save=saver)
    same_images(load(tmp_path), WIDE, 5 / 255)


def test_deflate64_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "lf.zip", "w") as archive:
        archive.writestr("0.png", "pixels")
    data = bytearray((tmp_path / "lf.zip").read_bytes())
    data[8] = data[data.index(b"PK\1\2") + 10] = 9
    (tmp_path / "lf.zip").write_bytes(data)
    refused(tmp_path / "lf.zip", "Deflate64", "Unpack")


def interlaced(view):
    """An Adam7 PNG with a colour profile that libpng complains about."""

    def chunk(kind, data):
        return (
            struct.pack(">I4s", len(data), kind) + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    passes = zip(
        (0, 0, 4, 0, 2, 0, 1),
        (0, 4, 0, 2, 0, 1, 0),
        (8, 8, 8, 4, 4, 2, 2),
        (8, 8, 4, 4, 2, 2, 1),
        strict=True,
    )
    lines = [b"\0" + line.tobytes() for y, x, dy, dx in passes for line in view[y::dy, x::dx]]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        [
            chunk(b"IHDR", struct.pack(">II5B", *view.shape[1::-1], 8, 2, 0, 0, 1)),
            chunk(b"iCCP", b"odd\0\0" + zlib.compress(bytes(200))),
            chunk(b"IDAT", zlib.compress(b"".join(lines))),
            chunk(b"IEND", b""),
        ]
    )


def test_interlaced_pngs_load_in_silence(tmp_path):
    assert_array_equal(load(write(tmp_path, WIDE, save=raw(interlaced))).views, WIDE)
    code = "import sys, lfdepth; lfdepth.load(sys.argv[1]).views"
    done = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, check=True)
    assert done.stdout + done.stderr == b""


def test_pixels_outrank_eslf_in_a_name(tmp_path):
    save(tmp_path / "cotton_eslf.png", lenslet(ALL[:8, :8]))
    assert_array_equal(load(tmp_path / "cotton_eslf.png").views, ALL[:8, :8])


@pytest.mark.parametrize("short", [(7, 7), (4, 6), (0, 4), (12, 0)])
@pytest.mark.parametrize("name", ["lf_eslf.png", "lf.png"])
def test_an_eslf_that_ends_short(tmp_path, short, name):
    views = make_scene(grid=(14, 14), size=(48, 64), parallax=0.3).views
    save(tmp_path / name, lenslet(views)[: 48 * 14 - short[0], : 64 * 14 - short[1]])
    whole = views[:, :, : 48 - bool(short[0]), : 64 - bool(short[1])]
    assert_array_equal(load(tmp_path / name).views, whole)


def quilt(sweep, filled=12):
    tiles = sweep * (np.arange(12) < filled)[:, None, None, None]
    return mosaic(tiles.reshape(3, 4, *sweep.shape[1:])[::-1])


@pytest.mark.parametrize("size", [(367, 281), (366, 279), (401, 302)])
@pytest.mark.parametrize("backdrop", [False, True])
def test_a_resized_quilt(tmp_path, size, backdrop):
    """Each tile must lie where resizing it alone puts it."""
    sweep = make_scene(grid=(1, 12), size=(96, 128), parallax=0.5).views[0]
    sweep = np.pad(sweep, ((0, 0), (8, 8), (8, 8), (0, 0))) if backdrop else sweep
    Image.fromarray(quilt(sweep)).resize(size).save(tmp_path / "a_qs4x3.png")
    views = load(tmp_path / "a_qs4x3.png").views[0]
    old = np.array(sweep.shape[2:0:-1])
    trim = old * (1 - np.array(views.shape[2:0:-1]) / np.divide(size, (4, 3))) / 2
    for view, tile in zip(views, sweep, strict=True):
        alone = Image.fromarray(tile).resize(view.shape[1::-1], box=(*trim, *(old - trim)))
        assert np.abs(view - np.asarray(alone, int))[2:-2, 2:-2].mean() < 3


@pytest.mark.parametrize("name", ["a_qs4x3a1.3.png", "a.png"])
def test_a_quilts_empty_tiles_are_dropped(tmp_path, name):
    sweep = make_scene(grid=(1, 12), size=(47, 61)).views
    save(tmp_path / name, quilt(sweep[0], 10))
    assert_array_equal(load(tmp_path / name).views, sweep[:, :10])


@pytest.mark.parametrize(
    "name, pattern",
    [
        ("t{t}_cam{i:02}.png", "t0_cam*.png"),
        ("{i:02}_{t}.png", "*_0.png"),
        ("{t}_{i}.png", "0_*.png"),
        ("{t}_{r}_{c}.png", "0_*_*.png"),
        ("{n}.png", None),
    ],
)
@pytest.mark.parametrize("moments", [3, 4])
def test_several_moments_of_a_rig(tmp_path, name, pattern, moments):
    for t in range(moments):
        views = np.roll(ALL[:4, :4], t, axis=3)
        write(tmp_path, views, lambda r, c, i, t=t: name.format(t=t, r=r, c=c, i=i, n=16 * t + i))
    refused(tmp_path, "several light fields", pattern or "folder of its own")
    if pattern:
        assert_array_equal(load(tmp_path, pattern=pattern).views, ALL[:4, :4])


@pytest.mark.parametrize("number", [25, 99])
@pytest.mark.parametrize(
    "stray", [SQUARE[2, 2], 255 - SQUARE[0, 0], SQUARE[0, 0, 9:]], ids=range(3)
)
@pytest.mark.parametrize("stated", [False, True])
def test_one_stray_file_is_named_and_left_out(tmp_path, number, stray, stated):
    save(write(tmp_path, SQUARE, hci) / hci(0, 0, number), stray)
    if stated:
        (tmp_path / "parameters.cfg").write_text(CFG.replace("9", "5"))
    lf = load(tmp_path)
    assert_array_equal(lf.views, SQUARE)
    assert hci(0, 0, number) in lf.notes[0]


def configured(folder, text):
    (write(folder, WIDE) / "parameters.cfg").write_text(text)
    return load(folder)


def test_focus_at_zero_is_infinity(tmp_path):
    lf = configured(tmp_path, CFG.replace("m = 4", "m = 0.0"))
    assert lf.camera == Camera(122, 0.02, np.inf)


@pytest.mark.parametrize("value", ["0", "-3", "nan", "wide", ""])
def test_an_unusable_camera_value_blocks_only_metres(tmp_path, value):
    lf = configured(tmp_path, CFG.replace("= 20", f"= {value}").replace("= 9", f"= {value}"))
    assert_array_equal(lf.views, WIDE)
    assert lf.camera is None and "baseline_mm" in lf.notes[0]


def test_a_crop_is_not_taken_for_a_resize(tmp_path):
    size = "image_resolution_x_px = {}\nimage_resolution_y_px = {}\n"
    assert configured(tmp_path, CFG + size.format(80, 47)).camera.focal_length_px == 160
    lf = configured(tmp_path, CFG + size.format(122, 94))
    assert lf.camera is None and "sensor_size_mm = 17.5" in lf.notes[0]
    as_advised = CFG.replace("= 35", "= 17.5") + size.format(61, 47)
    assert configured(tmp_path, as_advised).camera.focal_length_px == 244


@pytest.mark.parametrize("count, last", [(100, "00_99"), (101, "00_100")])
def test_written_files_sort_by_name(tmp_path, count, last):
    views = np.zeros((1, count, 8, 8), np.float32)
    save_views(views, tmp_path)
    export(Result(views, views), tmp_path, "pfm")
    for suffix in ("png", "pfm"):
        names = sorted(path.stem for path in tmp_path.glob(f"*.{suffix}"))
        assert [int(name.split("_")[2]) for name in names] == list(range(count))
        assert names[-1].endswith(last)
