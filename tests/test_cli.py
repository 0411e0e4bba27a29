"""The command line, as a user runs it."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from PIL import Image

import lfdepth
from lfdepth import pipeline
from lfdepth.app import commands
from lfdepth.app.cli import main
from lfdepth.io.pfm import encode_pfm, read_pfm
from lfdepth.io.writers.viewfiles import save_views
from lfdepth.scene import make_scene

LFDEPTH = [sys.executable, "-m", "lfdepth"]
CAMERA = "--focal-length-px 300 --baseline-m 0.03 --focus-distance-m 3"
CFG = "focal_length_mm=100\nsensor_size_mm=32\nbaseline_mm=30\nfocus_distance_m=3\n"


@pytest.fixture
def scene(tmp_path, monkeypatch):
    "A small scene in the folder `boxes`, below the working directory."
    monkeypatch.chdir(tmp_path)
    scene = make_scene(grid=(5, 5), size=(64, 96))
    save_views(scene.views[:], "boxes")
    return scene


@pytest.fixture
def run(capsys):
    "Run a command in this process, and give its standard output and error."

    def run(command, status=0):
        try:
            code = main(command.split())
        except SystemExit as exit:
            code = exit.code
        out, err = capsys.readouterr()
        assert code == status, err
        return out, err

    return run


def files():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "lfdepth", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in ("demo", "estimate", "evaluate", "batch", "export"))
    assert "lfdepth.app.cli" in done.stderr and "numpy" not in done.stderr


def test_estimate_with_no_option(scene, run):
    out, err = run("estimate boxes")
    result = lfdepth.load_result("boxes_disparity.npz")
    np.testing.assert_array_equal(result.disparity, lfdepth.estimate(scene.views[:]).disparity)
    assert result.settings["geometry"] in out.splitlines()
    assert "..." in err and "warning" not in err
    with Image.open("boxes_disparity_preview.png") as picture:
        assert picture.width > 3 * 96

    first = files()
    assert run("estimate boxes --quiet --threads 3")[1] == ""
    assert files() == first


def test_a_later_run_compiles_nothing_and_stays_lean(scene, run):
    run("estimate boxes")
    np.save("other.npy", scene.views[:][1:, :3, :40, :51, 0] / 255)
    command = [sys.executable, "-X", "importtime", "-m", "lfdepth", "estimate", "other.npy"]
    err = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    heavy = "Compiling", "matplotlib", "ipywidgets", "dask", "scipy.sparse", "cv2"
    assert not [word for word in heavy if word in err]


def test_options_reach_the_result(scene, run):
    run(
        "estimate boxes -o a.npz --method paper --grid 5x5 --orientation hci --range -2 2.5 "
        f"--views 0,4:2,2 --no-preview {CAMERA}"
    )
    result = lfdepth.load_result("a.npz")
    assert (result.settings["method"], result.settings["disparity_range"]) == ("paper", [-2, 2.5])
    assert (result.views, result.camera) == ([(0, 4), (2, 2)], lfdepth.Camera(300, 0.03, 3))
    assert sorted(os.listdir()) == ["a.npz", "boxes"]


def test_reading_options_notes_and_parameters(scene, run):
    save_views(scene.views[2:3], "row")
    out, _ = run("estimate row --frames 3 --max-size 48 --upright --method published --set tau=0.3")
    result = lfdepth.load_result("row_disparity.npz")
    assert result.disparity.shape == (1, 3, 32, 48) and "Shrunk the views" in out
    assert (result.settings["method"], result.settings["parameters"]["tau"]) == ("published", 0.3)


def test_a_camera_file_describes_the_views_before_they_are_shrunk(scene, run):
    Path("camera.cfg").write_text(CFG + "image_resolution_x_px=96\nimage_resolution_y_px=64\n")
    options = "--camera camera.cfg --max-size 48"
    run(f"estimate boxes -o a.npz {options}")
    run(f"export a.npz -o b.npz --input boxes {options}")
    assert [lfdepth.load_result(f"{n}.npz").camera.focal_length_px for n in "ab"] == [150, 150]


def test_a_submission_s_run_time_is_that_of_a_second_estimate(scene, run, monkeypatch):
    estimate, times = pipeline.estimate, iter([60.0, 0.5])

    def timed(*args, **options):
        result = estimate(*args, **options)
        result.timings = {"everything": next(times)}
        return result

    monkeypatch.setattr(pipeline, "estimate", timed)
    run("estimate boxes -o submission --format hci")
    assert float(Path("submission/runtimes/boxes.txt").read_text()) == 0.5


def test_measured_cameras_are_drawn_and_a_distance_gives_metres(scene, run):
    shaken = make_scene(grid=(3, 3), shake=1)
    save_views(shaken.views, "shaken")
    out, _ = run("estimate shaken -o a.npz --distance 1,0:1,2=0.1 --focal-length-px 211")
    result = lfdepth.load_result("a.npz")
    assert "Wrote a_cameras.png" in out and Image.open("a_cameras.png").width == 600
    assert result.camera == result.poses.camera((1, 0), (1, 2), 0.1, 211)
    assert result.camera.baseline_m == pytest.approx(0.05, rel=0.3)

    run("estimate shaken -o b.npz --calibrate no")
    assert lfdepth.load_result("b.npz").poses is None and not Path("b_cameras.png").exists()
    assert "not measured" in run("export b.npz -o b.png --format cameras", 1)[1]
    assert "--focal-length-px" in run("export b.npz -o z --format depth --distance 0,0:0,2=1", 1)[1]


def test_a_distance_on_a_regular_grid_is_a_baseline(scene, run):
    run(
        "estimate boxes -o a.npz --distance 2,0:2,4=0.12 --focal-length-px 300 --focus-distance-m 3"
    )
    assert lfdepth.load_result("a.npz").camera == lfdepth.Camera(300, 0.03, 3)


def test_one_image_with_layout_and_grid(scene, run):
    Image.fromarray(scene.views[:].swapaxes(1, 2).reshape(320, 480, 3)).save("sheet.png")
    sheet = Path("sheet.png").read_bytes()
    run("estimate sheet.png -o sheet.npz --layout mosaic --grid 5x5")
    run("estimate boxes -o boxes.npz")
    np.testing.assert_array_equal(*(np.load(f"{n}.npz")["disparity"] for n in ("sheet", "boxes")))
    assert Path("sheet.png").read_bytes() == sheet


@pytest.mark.parametrize(
    "output",
    ["a.mat", "a.pfm", "a.png", "a.ply", "a.gif", "a.jpg", "a.npy --format depth"]
    + ["a.webp --format rgbd"]
    + [f"a --format {format}" for format in ("pfm", "png16", "depth")],
)
def test_estimate_and_export_agree(scene, run, output):
    Path("boxes/parameters.cfg").write_text(CFG)
    views = "--views centre" if output in ("a.pfm", "a.png", "a.jpg") else ""
    run(f"estimate boxes -o saved.npz --no-preview {views}")
    written = []
    for command in ("estimate boxes --no-preview", "export saved.npz --input boxes"):
        os.mkdir("out")
        run(f"{command} -o out/{output}")
        written.append({name: data for name, data in files().items() if name.startswith("out")})
        shutil.rmtree("out")
    assert written[0] and written[0] == written[1]


def test_a_large_result_reaches_other_formats_by_way_of_the_disk(scene, run, monkeypatch):
    run("estimate boxes -o small.mat --no-preview")
    monkeypatch.setattr(commands, "_PIXELS_IN_MEMORY", 0)
    monkeypatch.delattr(pipeline, "estimate")
    run("estimate boxes -o large.mat --no-preview")
    assert Path("large.mat").read_bytes() == Path("small.mat").read_bytes()
    assert sorted(os.listdir()) == ["boxes", "large.mat", "small.mat"]


def test_exports_hold_the_result(scene, run):
    Path("camera.cfg").write_text(CFG)
    run("estimate boxes")
    disparity = np.load("boxes_disparity.npz")["disparity"]
    run("export boxes_disparity.npz -o a.mat")
    np.testing.assert_array_equal(scipy.io.loadmat("a.mat")["D"][:, :, 1, 3], disparity[1, 3])
    run("export boxes_disparity.npz -o z.npy --format depth --camera camera.cfg --baseline-m 0.06")
    np.testing.assert_allclose(np.load("z.npy"), 1 / (disparity / 18 + 1 / 3), rtol=1e-5)

    _, err = run("export boxes_disparity.npz -o submission --format hci")
    np.testing.assert_array_equal(read_pfm("submission/disp_maps/boxes.pfm"), disparity[2, 2])
    assert "warning: runtimes/boxes.txt is not written" in err
    run("estimate boxes -o submission --format hci")
    assert float(Path("submission/runtimes/boxes.txt").read_text()) > 0


def test_evaluate(scene, run):
    truth = scene.disparity[:]
    np.savez("boxes/gt_disp_all_views.npz", disparity=truth)
    lfdepth.Result(truth + 0.05, np.ones_like(truth)).save("ours.npz")
    np.savez("theirs.npz", disparity=truth + 0.05)
    Path("theirs.pfm").write_bytes(encode_pfm(truth[2, 2] + 0.05))
    for name in ("ours.npz", "theirs.npz", "theirs.pfm"):
        scores = json.loads(run(f"evaluate {name} boxes --json")[0])
        assert scores["centre_mse"] == pytest.approx(0.25, rel=1e-4)
        assert ("all_bp07" in scores) == name.endswith(".npz")
    assert "all views 0.250 0.000 100.000" in " ".join(run("evaluate ours.npz boxes")[0].split())
    assert run("evaluate ours.npz")[0].startswith("consistency")


def test_evaluate_after_a_fit(scene, run):
    truth = scene.disparity[:]
    np.savez("boxes/gt_disp_all_views.npz", disparity=truth)
    lfdepth.Result(2 * truth + np.linspace(3, 4, 96), np.ones_like(truth)).save("ours.npz")
    assert json.loads(run("evaluate ours.npz boxes --json")[0])["all_bp07"] > 90
    assert json.loads(run("evaluate ours.npz boxes --json --fit")[0])["all_bp01"] == 0
    assert "needs the truth" in run("evaluate ours.npz --fit", 1)[1]


def test_parts_of_the_benchmark_run_alone(scene, run, monkeypatch):
    from lfdepth.app import cli
    from lfdepth.bench import benchmark

    assert tuple(benchmark._PARTS) == cli._PARTS
    measure = benchmark.in_new_process  # here with the shared cache, to spare a compilation
    monkeypatch.setattr(benchmark, "in_new_process", lambda *args, **_: measure(*args))
    np.savez("boxes/gt_disp_all_views.npz", disparity=scene.disparity[:])
    out, _ = run("benchmark . --only peers,ratios -o report.md")
    assert out.count("###") == 2 and Path("report.md").read_text("utf-8").strip() == out.strip()
    assert "| 1.00 |" in out and "boxes, the command's first run" in out
    assert Image.open("report_chart.png").width > 500
    assert "regions.json" in run("benchmark . --parts captures", 1)[1]


def test_demo(scene, run):
    out, _ = run("demo")
    assert sorted(os.listdir("lfdepth-demo")) == ["demo.npz", "demo_preview.png", "demo_sweep.gif"]
    error = np.load("lfdepth-demo/demo.npz")["disparity"] - make_scene().disparity[:]
    assert np.median(np.abs(error)) < 0.07 and "BadPix" in out


def test_a_featureless_input_warns_in_one_line(scene, run):
    np.save("flat.npy", np.full((3, 3, 16, 16, 3), 128, np.uint8))
    _, err = run("estimate flat.npy -q")
    assert err.startswith("warning: ") and len(err.splitlines()) == 1
    assert not lfdepth.load_result("flat_disparity.npz").confidence.any()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("boxes -o absent/a.npz", "absent does not exist"),
        ("boxes -o earlier.npz/a.npz", "is not a folder"),
        ("boxes -o earlier.npz/maps --format pfm", "is not a folder"),
        ("boxes -o boxes", "--format"),
        ("boxes -o a.mat --format ply", "a .ply file"),
        ("boxes -o a.npy --format depth", "--focal-length-px, --baseline-m, --focus-distance-m"),
        ("boxes -o a --format depth --baseline-m 1", "--focal-length-px, --focus-distance-m"),
        ("boxes -o a.ply --camera absent.cfg", "absent.cfg"),
        ("boxes --distance 0,0:0,9=1", "(0, 9)"),
        ("boxes --distance 0,0:0,1=1 --baseline-m 1", "one of them"),
        ("earlier.npz -o earlier.npz", "is the input"),
        ("absent -o earlier.npz", "absent"),
    ],
)
def test_refusals_come_before_the_work(scene, run, monkeypatch, arguments, words):
    for name in ("estimate", "estimate_to_file"):
        monkeypatch.delattr(pipeline, name)
    Path("earlier.npz").write_text("earlier")
    before = files()
    out, err = run(f"estimate {arguments}", 1)
    assert out == "" and err.startswith("error: ") and words in err and err.count("\n") == 1
    assert files() == before


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("estimate cut -o earlier.npz", 1, "view_02_01.png"),
        ("estimate empty -o earlier.npz", 1, "empty"),
        ("estimate nan.npy -o earlier.npz", 1, "nan.npy"),
        ("estimate shot.lfr -o earlier.npz", 1, "Lytro"),
        ("estimate boxes -o earlier.npz --orientation sideways", 1, "flip-rows"),
        ("estimate boxes -o earlier.npz --range 2 -2", 1, "range"),
        ("estimate boxes -o earlier.npz --views 9,9", 1, "(9, 9)"),
        ("estimate boxes --grid nine", 2, "ROWSxCOLS"),
        ("estimate boxes --calibrate maybe", 2, "auto, yes or no"),
        ("estimate boxes --distance 0.1", 2, "0,0:0,8=0.12"),
        ("estimate boxes --set tau", 2, "NAME=VALUE"),
        ("estimate boxes --set tua=1", 1, "'tau'"),
        ("batch boxes -o out --set tau=9", 1, "tau"),
        ("export earlier.npz -o a.png --format rgbd", 1, "--input"),
        ("estimate boxes --threads 0", 2, "--threads"),
        ("export nan.npy -o a.mat", 1, "nan.npy"),
        (f"export earlier.npz -o a.ply {CAMERA}", 1, "--input"),
        ("export earlier.npz -o a.gif --input boxes", 1, "made from"),
        ("evaluate earlier.npz empty", 1, "no ground truth"),
        ("benchmark absent", 1, "absent"),
        ("demo -o nan.npy", 1, "nan.npy"),
    ],
)
def test_bad_input_gets_one_line(scene, run, command, status, words):
    shutil.copytree("boxes", "cut")
    os.truncate("cut/view_02_01.png", 500)
    os.mkdir("empty")
    np.save("nan.npy", np.full((3, 3, 16, 16, 3), np.nan))
    Path("shot.lfr").write_bytes(b"\x89LFP\r\n\x1a\n" + bytes(100))
    lfdepth.Result(*np.zeros((2, 3, 3, 8, 8))).save("earlier.npz")
    before = files()
    _, err = run(f"{command} -q", status)
    assert err.startswith("error: ") and words in err and err.count("\n") == 1
    assert files() == before


SIGNAL_MIDWAY = """
import os, sys, zipfile
from lfdepth.app import cli

append, calls = zipfile._ZipWriteFile.write, []

def append_then_signal(*args):
    calls.append(append(*args))
    if len(calls) == 7:
        os.kill(os.getpid(), int(sys.argv[1]))

zipfile._ZipWriteFile.write = append_then_signal
sys.exit(cli.main(["estimate", "boxes", "-o", "earlier.npz", "-q"]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_writing_leaves_the_earlier_output(scene, number):
    Path("earlier.npz").write_text("earlier")
    before = files()
    done = subprocess.run(
        [sys.executable, "-c", SIGNAL_MIDWAY, str(int(number))],
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # a shell's `&` ignores SIGINT
    )
    assert done.returncode == 128 + number
    assert done.stderr == "Interrupted. Earlier outputs are intact.\n"
    assert files() == before


@pytest.mark.parametrize("output", ["earlier.npz", "earlier --format pfm"])
def test_a_full_disk_leaves_the_earlier_output(scene, run, output):
    resource = pytest.importorskip("resource")
    run(f"estimate boxes -o {output} --method paper")
    run("estimate boxes")  # so that no kernel's cache remains to be written
    before = files()
    done = subprocess.run(
        [*LFDEPTH, "estimate", "boxes", "-q", "-o", *output.split()],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000)),
    )
    assert done.returncode == 1 and done.stderr.startswith("error: Cannot write earlier")
    assert files() == before


def test_a_prior_is_read_from_a_file_of_any_size(scene, run, monkeypatch):
    given, estimate = [], lfdepth.estimate_to_file
    monkeypatch.setattr(
        lfdepth, "estimate_to_file", lambda *a, **k: given.append(k["prior"]) or estimate(*a, **k)
    )
    rough = scene.disparity[2, 2][::2, ::2]
    Image.fromarray(np.uint8(255 * (rough - rough.min()) / np.ptp(rough))).save("rough.png")
    _, err = run("estimate boxes --prior rough.png -o out.npz")
    assert given[0][2, 2].shape == (32, 48) and "prior" not in err
    assert "in colour" in run(f"estimate boxes --prior {next(Path('boxes').glob('*.png'))}", 1)[1]
