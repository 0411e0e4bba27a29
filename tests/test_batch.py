"""Batches, on this machine and on a real Dask cluster that listens on loopback only."""

import json
import os
import shutil
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import lfdepth
from lfdepth.app.batching import batch
from lfdepth.app.cli import main
from lfdepth.io.writers.viewfiles import save_views
from lfdepth.scene import make_scene


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def frames(*names, seed=0):
    "Write a different small light field to each folder."
    views = make_scene(grid=(3, 3), size=(48, 64)).views[:]
    for shift, name in enumerate(names, seed):
        save_views(np.roll(views, 5 * shift, axis=3), name)
    return list(names)


def statuses(*args, **options):
    return [outcome.status for outcome in batch(*args, **options)]


def contents(folder):
    return {file.name: file.read_bytes() for file in Path(folder).glob("*.npz")}


def assert_belongs(outcome):
    expected = lfdepth.estimate(lfdepth.load(outcome.source))
    np.testing.assert_array_equal(np.load(outcome.output)["disparity"], expected.disparity)


def test_a_bad_input_is_reported_and_the_rest_finish(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)  # a local batch needs no extra
    frames("a", "b", "frame.001")
    os.truncate("b/view_01_01.png", 100)
    np.save("flat.npy", np.zeros((3, 3, 16, 16)))
    options = "-o", "out/deep", "--orientation", "hci"
    assert main(["batch", "a", "b", "absent", "frame.001", "flat.npy", *options]) == 1
    out, err = capsys.readouterr()
    assert sorted(os.listdir("out/deep")) == ["a.npz", "flat.npz", "frame.001.npz"]
    assert "3 done, 0 skipped, 2 failed" in out
    assert "view_01_01.png" in err and "[5/5] done" in err and "Traceback" not in err
    assert err.count("warning: ") == err.count("flat.npy: ") == 1

    assert main(["batch", "a", "frame.001", *options]) == 0
    assert "0 done, 2 skipped, 0 failed" in capsys.readouterr().out
    with pytest.raises(lfdepth.InputError, match=r"lfdepth\[dask\]"):
        batch("a", "out", scheduler="tcp://127.0.0.1:1")


def test_a_rerun_does_only_what_changed():
    inputs = frames("a", "b")
    assert statuses(inputs, "out") == ["done", "done"]
    first, inode = contents("out"), os.stat("out/a.npz").st_ino
    os.utime("a/view_00_00.png", (0, 0))
    assert statuses(inputs, "out", threads=2) == ["skipped", "skipped"]
    assert os.stat("out/a.npz").st_ino == inode

    good = first["a.npz"]
    for damaged in (b"", good[: len(good) // 2], good[:5000] + b"damage" + good[5006:]):
        Path("out/a.npz").write_bytes(damaged)
        assert statuses(inputs, "out") == ["done", "skipped"]
        assert contents("out") == first

    frames("b", seed=7)
    assert statuses(inputs, "out") == ["skipped", "done"]
    assert statuses(inputs, "out", force=True) == ["done", "done"]
    assert sorted(os.listdir("out")) == ["a.npz", "b.npz"]


@pytest.mark.parametrize(
    "change",
    [
        {"method": "paper"},
        {"orientation": "flip-rows"},
        {"disparity_range": (-3, 3)},
        {"views": "centre"},
        {"parameters": {"tau": 0.3}},
        {"max_size": 32},
        {"calibrate": False},
        {"camera": lfdepth.Camera(300, 0.03, 3)},
    ],
)
def test_other_settings_redo_a_result(change):
    inputs = frames("a")
    runs = [statuses(inputs, "out", **options) for options in ({}, change, change, {})]
    assert runs == [["done"], ["done"], ["skipped"], ["done"]]


def test_python_and_the_command_line_skip_each_other_s_work(capsys):
    batch(frames("a"), "out", disparity_range=(-2, 2), grid=(3, 3), parameters={"tau": 0.3})
    options = "--range", "-2", "2", "--grid", "3x3", "--set", "tau=.30"
    assert main(["batch", "a", "-o", "out", *options]) == 0
    assert "1 skipped" in capsys.readouterr().out


def test_inputs_with_the_same_name_keep_their_own_results():
    inputs = frames("left/scene", "right/scene", "far/left/Scene")
    np.save("scene.npy", lfdepth.load("left/scene").views[:, :, ::-1, ::-1])
    outcomes = batch([*inputs, "scene.npy", "./left/scene/"], "out")
    assert len({outcome.output.name.lower() for outcome in outcomes}) == len(outcomes) == 4
    for outcome in outcomes:
        assert_belongs(outcome)
    assert statuses(inputs[::-1], "out") == ["skipped"] * 3
    assert statuses(inputs[1], "out") == ["skipped"]


def test_a_later_batch_does_not_overwrite_a_namesake():
    left, right = frames("left/scene", "right/scene")
    for outcome in batch(left, "out") + batch(right, "out"):
        assert_belongs(outcome)
    assert statuses([right, left], "out") == ["skipped", "skipped"]


def test_a_moved_data_set_is_not_redone():
    batch(frames("old/a"), "out")
    shutil.move("old", "new")
    assert statuses("new/a", "out") == ["skipped"]


def test_results_may_lie_among_the_inputs():
    np.savez("packed.npz", views=lfdepth.load(*frames("a")).views)
    packed = Path("packed.npz").read_bytes()
    for source, folder in [("packed.npz", "."), ("a", "a")]:
        assert statuses(source, folder) + statuses(source, folder) == ["done", "skipped"]
    assert Path("packed.npz").read_bytes() == packed


def test_a_wrong_option_or_folder_stops_the_batch_at_once():
    Path("file").touch()
    with pytest.raises(lfdepth.InputError, match="not a folder"):
        batch(frames("a"), "file/out")
    with pytest.raises(lfdepth.InputError, match="sideways"):
        batch("a", "out", orientation="sideways")


def test_an_absent_scheduler_gets_one_line(capsys):
    pytest.importorskip("distributed")
    with socket.socket() as deaf:  # holds a port on which nothing listens
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert main(["batch", "a", "-o", "out", "-q", "--scheduler", address]) == 1
    err = capsys.readouterr().err
    assert err.startswith(f"error: No Dask scheduler answers at {address}") and err.count("\n") == 1


def wait_for(condition, what):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.002)
    return found


@pytest.fixture
def cluster(tmp_path):
    "A scheduler's address, and its two worker processes."
    distributed, psutil = pytest.importorskip("distributed"), pytest.importorskip("psutil")
    home, note = tmp_path / "cluster", tmp_path / "cluster" / "scheduler.json"
    home.mkdir()
    with ExitStack() as stack:

        def start(*arguments):
            local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
            process = psutil.Popen([sys.executable, "-m", "dask", *arguments, *local], cwd=home)
            stack.callback(process.wait)
            stack.callback(lambda: process.poll() is None and process.kill())
            return process

        start("scheduler", "--port", "0", "--scheduler-file", note)
        wait_for(lambda: note.exists() and note.read_text().endswith("}"), "the scheduler")
        address = json.loads(note.read_text())["address"]
        options = "--nthreads", "1", "--no-nanny", "--local-directory", home
        workers = [start("worker", address, *options) for _ in range(2)]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=300)
        yield address, workers


def kill_if_writing(worker):
    "Kill a worker if it has a half-written result open. It is paused while we look."
    worker.suspend()
    wait_for(lambda: worker.status() == "stopped", "the worker to pause")
    if writing := any(file.path.endswith(".partial") for file in worker.open_files()):
        worker.kill()
    else:
        worker.resume()
    return writing


def test_a_cluster_that_loses_a_worker_gives_the_local_results(cluster, capsys):
    address, workers = cluster
    inputs, views = [f"frame{number}.npy" for number in range(8)], make_scene().views[:]
    for number, name in enumerate(inputs):
        np.save(name, np.roll(views, 7 * number, axis=3))
    assert statuses(inputs, "local") == ["done"] * 8

    command = ["batch", *inputs, "absent", "-o", "remote", "--scheduler", address]
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(main, command)
        wait_for(lambda: running.done() or any(Path().glob("remote/*.npz")), "a first result")
        wait_for(lambda: running.done() or any(map(kill_if_writing, workers)), "a worker to write")
        assert running.result(timeout=300) == 1
    assert [worker.poll() is None for worker in workers].count(True) == 1
    assert "1 failed.\nFailed: " in capsys.readouterr().out
    assert contents("remote") == contents("local")
    assert sorted(os.listdir("remote")) == sorted(os.listdir("local"))
    assert statuses(inputs, "remote", scheduler=address) == ["skipped"] * 8


def test_patterns_are_expanded_but_a_name_stays_a_name():
    frames("frames/1", "frames/2", "odd[1]", "odd1")
    outcomes = batch(["frames/*", "odd[1]", "absent*"], "out")
    assert [outcome.source.name for outcome in outcomes] == ["1", "2", "odd[1]", "absent*"]
    assert [outcome.status for outcome in outcomes] == ["done", "done", "done", "failed"]


def test_a_worker_without_this_lfdepth_is_named(cluster, monkeypatch):
    address, _ = cluster
    inputs = frames("a")
    options = {"orientation": "flip-rows", "camera": lfdepth.Camera(300, 0.03, 3)}
    assert statuses(inputs, "out", scheduler=address, **options) == ["done"]
    assert statuses(inputs, "out", **options) == ["skipped"]

    def age():
        sys.modules["lfdepth"].__version__ = "0.0.1"

    def remove():
        sys.modules["lfdepth"] = None

    with pytest.importorskip("distributed").Client(address) as client:
        old, bare = client.nthreads()
        client.run(age, workers=[old])
        client.run(remove, workers=[bare])
        with pytest.raises(lfdepth.InputError) as refusal:
            batch(inputs, "out", scheduler=client)
        assert f"{old} has lfdepth 0.0.1" in str(refusal.value)
        assert f"{bare} has no working lfdepth" in str(refusal.value)

        monkeypatch.setattr(client, "run", lambda *_, **__: {})  # as if they had joined later
        (outcome,) = batch(inputs, "out", scheduler=client)
        assert outcome.status == "failed" and "joined later" in outcome.error


def test_a_white_image_counts_among_the_inputs():
    views = make_scene(grid=(5, 5), size=(48, 64)).views[..., 1]
    aperture = 1 - np.hypot(*np.mgrid[-2:3, -2:3]) ** 2 / 10
    white = np.tile(aperture, (48, 64))
    raw = white * views.transpose(2, 0, 3, 1).reshape(white.shape)
    Image.fromarray(raw.astype(np.uint8)).save("raw.png")
    runs = []
    for level in (250, 250, 240):
        Image.fromarray((level * white).astype(np.uint8)).save("white.png")
        (outcome,) = batch("raw.png", "out", white_image="white.png", views="centre")
        runs.append((outcome.status, outcome.error, bool(outcome.notes)))
    assert runs == [("done", "", True), ("skipped", "", False), ("done", "", True)]
