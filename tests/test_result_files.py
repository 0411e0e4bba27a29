"""The result file: its compatibility, its damage, and what streaming keeps in memory."""

import subprocess
import sys
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from lfdepth.core.lightfield import Camera, InputError
from lfdepth.core.pinholes import Pinholes
from lfdepth.core.poses import Poses
from lfdepth.result import Result, load_result, result_writer

# Never regenerate these files: they stand for the results that users already have.
VERSION_1 = Path(__file__).parent / "data" / "result_v1.npz"
VERSION_2 = VERSION_1.with_name("result_v2.npz")
VERSION_3 = VERSION_1.with_name("result_v3.npz")


def assert_is_version_1(result):
    steps = np.arange(120, dtype=np.float32).reshape(2, 3, 4, 5)
    np.testing.assert_array_equal(result.disparity, steps / 8 - 5)
    np.testing.assert_array_equal(result.confidence, steps / 128)
    assert result.settings == {
        "disparity_range": [-5.0, 10.0],
        "grid": [2, 3],
        "method": "paper",
        "orientation": "flip-rows",
        "version": "0.1.0",
    }
    assert result.camera == Camera(500.0, 0.025, np.inf)
    assert result.views == list(np.ndindex(2, 3))


def rewritten(path, save=np.savez, **changes):
    with np.load(VERSION_1) as arrays:
        members = {**arrays, **changes}
    save(path, **{key: value for key, value in members.items() if value is not None})
    return path


@pytest.mark.parametrize("mapped", [False, True])
def test_version_1_loads_whole(mapped):
    result = load_result(VERSION_1, mapped=mapped)
    assert_is_version_1(result)
    assert result.poses is None


def poses_of_version_2():
    offsets = np.arange(-12, 6).reshape(2, 3, 3) / 4
    offsets[0, 0], offsets[1, 1] = np.nan, 0
    homographies = np.eye(3) + np.arange(-4, 2).reshape(2, 3, 1, 1) / 64
    gains = 1 + np.arange(18).reshape(2, 3, 3) / 32
    usable = np.array([[False, False, True], [True, True, True]])
    return Poses((4, 5), offsets, homographies, gains, usable, -0.0625, 6.5, -3.25, 0.125)


@pytest.mark.parametrize("mapped", [False, True])
def test_version_2_loads_whole_and_saves_the_same(tmp_path, mapped):
    result = load_result(VERSION_2, mapped=mapped)
    assert_is_version_1(result)
    assert result.poses == poses_of_version_2()
    assert result.poses.placed.tolist() == [[False, True, True], [True, True, True]]
    result.save(tmp_path / "again.npz")
    assert members(tmp_path / "again.npz") == members(VERSION_2)
    with np.load(VERSION_2) as arrays:
        assert arrays["format_version"] == 2


def poses_of_version_3():
    K = np.tile([[6.5, 0, 2], [0, 6.25, 1.5], [0, 0, 1]], (2, 3, 1, 1))
    R, t = np.tile(np.eye(3)[[1, 2, 0]], (2, 3, 1, 1)), np.arange(18).reshape(2, 3, 3) / 8
    known = Pinholes((4, 5), K, R, t, np.arange(48).reshape(2, 3, 8) / 1024)
    return replace(poses_of_version_2(), known=known, step=0.375)


def test_version_3_loads_whole_and_saves_the_same(tmp_path):
    result = load_result(VERSION_3)
    assert_is_version_1(result)
    assert result.poses == poses_of_version_3() != poses_of_version_2()
    result.save(tmp_path / "again.npz")
    assert members(tmp_path / "again.npz") == members(VERSION_3)


def members(path):
    with zipfile.ZipFile(path) as archive:
        return [
            (one.filename, one.date_time, one.compress_type, archive.read(one))
            for one in archive.infolist()
        ]


def test_saving_gives_the_same_bytes_again(tmp_path):
    again, third = tmp_path / "again.npz", tmp_path / "third.npz"
    load_result(VERSION_1).save(again)
    load_result(again).save(third)
    assert members(again) == members(VERSION_1)
    assert third.read_bytes() == again.read_bytes()


def test_mapped_maps_are_aligned(tmp_path):
    load_result(VERSION_1).save(tmp_path / "a.npz")
    result = load_result(tmp_path / "a.npz", mapped=True)
    for maps in result.disparity, result._confidence:
        assert not maps.flags.owndata and maps.ctypes.data % 64 == 0


@pytest.mark.parametrize("mapped", [False, True])
@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_a_copy_by_numpy_with_further_keys_loads(tmp_path, save, mapped):
    path = rewritten(tmp_path / "copy.npz", save, mine=np.ones(3))
    assert_is_version_1(load_result(path, mapped=mapped))


def test_a_mapped_result_can_be_saved_over_itself(tmp_path):
    path = rewritten(tmp_path / "a.npz")
    load_result(path, mapped=True).save(path)
    assert_is_version_1(load_result(path))


def test_some_views_and_edits_survive_saving(tmp_path):
    maps = np.arange(32.0).reshape(1, 2, 4, 4)
    settings = {"grid": np.array([5, 5]), "note": "é"}
    result = Result(maps, maps / 32, settings=settings, positions=[(4, 0), (2, 2)])
    result.confidence[0, 1] = 0.25
    result.save(tmp_path / "some.npz")
    loaded = load_result(tmp_path / "some.npz")
    assert (loaded.grid, loaded.views, loaded.settings["note"]) == ((5, 5), [(4, 0), (2, 2)], "é")
    assert (loaded.view(2, 2) == maps[0, 1]).all() and (loaded.view_confidence(2, 2) == 0.25).all()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"format_version": np.array(4)}, "format version 4.*Upgrade"),
        ({"format_version": np.array(2)}, "damaged"),
        ({"format_version": np.array(2), "poses": np.array("null")}, "damaged"),
        ({"format_version": np.array(2), "poses": np.array('{"usable": [[1]]}')}, "damaged"),
        ({"format_version": None}, "not an lfdepth result"),
        ({"format_version": np.array("one")}, "damaged"),
        ({"confidence": None}, "damaged"),
        ({"confidence": np.zeros((2, 3, 4))}, "damaged"),
        ({"settings": np.array("{")}, "damaged"),
        ({"settings": np.array("[1]")}, "damaged"),
        ({"settings": np.array('{"grid": [1, 1]}')}, "damaged"),
        ({"settings": np.array({"pickled": True})}, "damaged"),
        ({"positions": np.zeros((2, 3, 2))}, "damaged"),
        ({"camera": np.array([1.0, -1.0, 1.0])}, "damaged"),
    ],
)
def test_a_wrong_file_is_named(tmp_path, changes, words):
    with pytest.raises(InputError, match=f"wrong.npz.*{words}"):
        load_result(rewritten(tmp_path / "wrong.npz", **changes))


@pytest.mark.parametrize("options", [{}, {"mapped": True, "verify": True}])
def test_damage_is_refused_or_harmless(tmp_path, options):
    good, path = VERSION_1.read_bytes(), tmp_path / "hurt.npz"
    for at in range(0, len(good), 3):
        path.write_bytes(good[:at])
        with pytest.raises(InputError, match="hurt.npz"):
            load_result(path, **options)
        path.write_bytes(good[:at] + bytes([good[at] ^ 0x41]) + good[at + 1 :])
        with suppress(InputError):
            assert_is_version_1(load_result(path, **options))


def test_a_header_that_overstates_is_refused_before_allocating(tmp_path):
    with zipfile.ZipFile(VERSION_1) as good, zipfile.ZipFile(tmp_path / "big.npz", "w") as bad:
        for name in good.namelist():
            data = good.read(name).replace(b"4, 5), }" + b" " * 12, b"9999999, 9999999), }")
            bad.writestr(name, data)
    with pytest.raises(InputError, match="not what its header says"):
        load_result(tmp_path / "big.npz")


@pytest.mark.parametrize("count", [1, 3])
def test_a_stream_of_the_wrong_length_leaves_the_earlier_file(tmp_path, count):
    path = tmp_path / "a.npz"
    path.write_text("earlier")
    writer = result_writer(path, (1, 2, 4, 4), settings={})
    with pytest.raises(ValueError, match="exactly 2 views"), writer as write:
        for _ in range(count):
            write(np.ones((4, 4)), np.ones((4, 4)))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


STREAM = """
import re, sys
from pathlib import Path
import numpy as np
from lfdepth.core.poses import Poses
from lfdepth.result import load_result, result_writer

def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])

before, one = peak(), np.ones((512, 512), np.float32)
with result_writer(sys.argv[1], (9, 9, 512, 512), settings={}) as write:
    for _ in range(81):
        write(one, one)
result = load_result(sys.argv[1], mapped=True, verify=True)
assert all(result.view(*at).all() and result.view_confidence(*at).all() for at in result.views)
print(peak() - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_streaming_and_mapping_keep_few_views_resident(tmp_path):
    path = tmp_path / "large.npz"
    growth = int(subprocess.check_output([sys.executable, "-c", STREAM, path]))
    assert growth < path.stat().st_size / 5
