"""Seeded properties of the parsers that we wrote: what is written is read back, and whatever
else comes in gives an `InputError` or a usable light field, never another exception."""

import io
import math
from functools import cache, partial
from pathlib import PurePosixPath

import numpy as np
import pytest
import scipy.io
import tifffile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from lfdepth.core.lightfield import InputError, as_light_field
from lfdepth.io.config import Config
from lfdepth.io.files import File
from lfdepth.io.pfm import encode_pfm, read_pfm
from lfdepth.io.readers.images import decode, read_header, verify
from lfdepth.io.readers.loading import load
from lfdepth.io.readers.naming import Placement, choose_views, place

seeded = settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
sides, seeds = st.integers(1, 12), st.integers(0, 999)
edits = st.lists(
    st.tuples(st.integers(0, 300), st.integers(0, 3), st.binary(max_size=3)), max_size=4
)


def as_file(name, data=b""):
    return File(PurePosixPath(name), name, len(data), partial(io.BytesIO, data))


def edited(data, changes):
    for at, length, new in changes:
        data = data[:at] + new + data[at + length :]
    return data


@seeded
@given(
    sides,
    sides,
    st.sampled_from([2, 3, 5, 6]),
    st.sampled_from([1, 100, 255, 256, 1023, 65535]),
    st.sampled_from([" ", "\n", "\r\n", "\t ", "\n# 12 by 7\n", " #\r"]),
    seeds,
)
def test_pnm_is_read_back(height, width, kind, top, gap, seed):
    shape = height, width, 3 if kind in (3, 6) else 1
    pixels = np.random.default_rng(seed).integers(0, top + 1, shape)
    binary = pixels.astype(">u2" if top > 255 else "u1").tobytes()
    samples = binary if kind > 3 else " ".join(map(str, pixels.flat)).encode()
    data = gap.join(map(str, (f"P{kind}", width, height, top))).encode() + b"\n" + samples
    assert_array_equal(decode(as_file("a.ppm", data)), pixels)
    assert read_header(as_file("a.ppm", data)).white == (None if top in (255, 65535) else top)
    with pytest.raises(InputError, match="a.ppm"):
        verify(as_file("a.ppm", data[: -len(samples.split()[-1]) if kind < 4 else -1]))


@seeded
@given(sides, sides, st.booleans(), st.sampled_from([-1, 1, -0.5, 4, -1e-3]), edits)
def test_pfm_is_read_back_or_refused(tmp_path, height, width, colour, scale, changes):
    image = np.random.default_rng(0).normal(size=(height, width, 3)[: 2 + colour])
    samples = image[::-1].astype("<f4" if scale < 0 else ">f4").tobytes()
    path = tmp_path / "a.pfm"
    path.write_bytes(f"P{'fF'[colour]}\n{width} {height}\n{scale:e}\n".encode() + samples)
    assert_allclose(read_pfm(path), image, rtol=1e-6)
    path.write_bytes(edited(encode_pfm(image), [(at % 16, *rest) for at, *rest in changes]))
    try:
        assert read_pfm(path).nbytes <= path.stat().st_size
    except InputError as error:
        assert "a.pfm" in str(error)


@seeded
@given(
    st.lists(st.floats(1e-3, 1e3), min_size=4, max_size=4),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from(["{} = {:e}\n", "{}={}\r\n", "  {} : {} ; Zoë\r", '[a]\n{} = "{}"\n']),
    edits,
)
def test_a_config_is_read_back_or_refused(values, encoding, line, changes):
    keys = "focal_length_mm", "Sensor_Size_mm", "baseline_mm", "focus_distance_m"
    data = "".join(map(line.format, keys, values)).encode(encoding)
    camera = Config(as_file("a.cfg", data)).camera((10, 20))
    expected = 20 * values[0] / values[1], values[2] / 1000, values[3]
    assert_allclose(list(vars(camera).values()), expected, rtol=1e-5)
    try:
        camera = Config(as_file("a.cfg", edited(data, changes))).camera((10, 20))
        assert camera is None or 0 < camera.focal_length_px * camera.baseline_m < math.inf
    except InputError as error:
        assert "a.cfg" in str(error)


@seeded
@given(
    st.tuples(st.integers(2, 12), st.integers(2, 12)),
    st.tuples(st.integers(0, 20), st.integers(0, 20)),
    st.sampled_from(["{}_{}", "take 7 é {:02}-{:02}", "r{}c{}", "v2_{:03}_{:03}_8bit"]),
    st.randoms(use_true_random=False),
)
def test_rows_and_columns_are_placed_by_name(grid, first, template, random):
    names = {at: template.format(*np.add(at, first)) + ".png" for at in np.ndindex(grid)}
    files = [as_file(name) for name in random.sample(list(names.values()), len(names))]
    placed = place(choose_views(files, "scene"), None, None, "scene")
    assert {at: file.label for at, file in placed.files.items()} == names


@seeded
@given(st.sets(st.text("0123-+_ a", min_size=1, max_size=7), min_size=2, max_size=12))
def test_any_names_are_all_placed_or_refused(names):
    files = [as_file(f"v{name}.png") for name in sorted(names)]
    try:
        placed = place(files, None, None, "scene")
    except InputError as error:
        assert "scene" in str(error)
    else:
        used = placed.files.values() if isinstance(placed, Placement) else placed
        assert sorted(file.label for file in used) == sorted(file.label for file in files)


@seeded
@given(st.lists(st.sampled_from([0, 1, 2, 3, 4, 5, 9, 20]), max_size=6), seeds)
def test_any_shape_is_a_light_field_or_refused(shape, seed):
    array = np.random.default_rng(seed).integers(0, 256, shape[:5] + [1] * len(shape[5:]), np.uint8)
    try:
        lf = as_light_field(array)
    except InputError as error:
        assert "The array" in str(error)
    else:
        assert np.shares_memory(lf.views, array) and lf.image(-1, -1).shape == (*lf.shape[2:4], 3)


@cache
def sample(suffix):
    views, stream = (
        np.random.default_rng(0).integers(0, 256, (2, 16, 20, 3), np.uint8),
        io.BytesIO(),
    )
    first, second = map(Image.fromarray, views)
    {
        "npy": lambda: np.save(stream, views),
        "npz": lambda: np.savez(stream, views),
        "mat": lambda: scipy.io.savemat(stream, {"LF": views}, do_compression=True),
        "tif": lambda: tifffile.imwrite(stream, views),
        "mpo": lambda: first.save(stream, "MPO", save_all=True, append_images=[second]),
        "png": lambda: first.save(stream, "PNG"),
        "ppm": lambda: first.save(stream, "PPM"),
    }[suffix]()
    return stream.getvalue()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", ["npy", "npz", "mat", "tif", "mpo", "png", "ppm"])
@seeded
@given(edits)
def test_a_damaged_file_loads_or_is_named(tmp_path, suffix, changes):
    path = tmp_path / f"mosaic_2x2.{suffix}"
    path.write_bytes(edited(sample(suffix), changes))
    try:
        lf = load(path)
        assert lf.views.shape == lf.shape
    except InputError as error:
        assert path.name in str(error) and "\n" not in str(error)
