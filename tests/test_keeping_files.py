"""No output replaces an input or a user's file, and writers that run at once lose nothing."""

import re
import shutil
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import lfdepth
from lfdepth.app import batching
from lfdepth.app.cli import main
from lfdepth.io.ownership import is_ours
from lfdepth.io.writers.viewfiles import save_animation, save_quilt, save_views
from lfdepth.rendering import even_sweep, wiggle
from lfdepth.scene import make_scene

VIEWS = make_scene(grid=(3, 3), size=(48, 64)).views[:]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def flat(lf, value=1.0):
    maps = np.full(lf.shape[:4], value, np.float32)
    return lfdepth.Result(maps, np.ones_like(maps), light_field=lf)


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pair").mkdir()
    for name, view in zip(("left", "right"), VIEWS[1], strict=False):
        Image.fromarray(view).save(f"pair/{name}.png")
    (tmp_path / "link.png").symlink_to("pair/left.png")
    save_views(VIEWS, "grid")
    np.savez("field.npz", views=VIEWS)
    flat(lfdepth.load("pair")).save("pair.npz")


@pytest.mark.parametrize(
    "command",
    [
        "estimate pair/ -o pair/left.png",
        "estimate pair -o link.png",
        "estimate grid -o grid/../grid/view_02_02.png",
        "estimate field.npz -o field.npz",
        "export pair.npz --input pair/ -o pair/right.png --format rgbd",
        "export pair.npz -o pair.npz",
    ],
)
def test_a_command_refuses_to_replace_what_it_read(command, tmp_path, capsys):
    before = contents(tmp_path)
    assert main(command.split()) != 0
    assert "is the input" in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("source", "write"),
    [
        ("pair", lambda lf: lfdepth.export(flat(lf), "pair/right.png", "rgbd")),
        ("pair", lambda lf: save_animation(lf, "pair/left.png")),
        ("grid", lambda lf: save_views(lf[:2, :2], "grid")),
        ("grid", lambda lf: save_views(lf.with_views(255 - lf.views), "grid")),
        ("grid", lambda lf: save_views(wiggle(lf, flat(lf), count=3), "grid")),
        ("grid", lambda lf: save_views(even_sweep(lf.views, flat(lf), 3), "grid")),
        ("pair", lambda lf: save_views(lf, "pair")),
        ("field.npz", lambda lf: flat(lf).save("field.npz")),
        ("field.npz", lambda lf: lfdepth.estimate_to_file(lf, "field.npz")),
    ],
)
def test_a_function_refuses_to_replace_its_light_field(source, write, tmp_path):
    before = contents(tmp_path)
    with pytest.raises(lfdepth.InputError, match="is the input"):
        write(lfdepth.load(source))
    assert contents(tmp_path) == before


@pytest.mark.parametrize("output", ["grid/out.npz", "grid/disparity.png", "grid/maps --format pfm"])
def test_an_earlier_output_among_the_views_is_no_input(output):
    for _ in range(2):
        assert main(f"estimate grid -o {output}".split()) == 0


def test_another_light_field_may_take_the_place_of_one_that_was_read():
    earlier = lfdepth.load("grid")
    save_views(255 - VIEWS, "grid")
    assert earlier.files and (lfdepth.load("grid").views == 255 - VIEWS).all()


@pytest.mark.parametrize("days", [("day1", "day2"), ("day1", "day1")])
def test_two_batches_at_once_keep_both_results(days, tmp_path, monkeypatch):
    for day, views in ("day1", VIEWS), ("day2", VIEWS[:, :, ::-1, ::-1]):
        (tmp_path / day).mkdir()
        np.save(f"{day}/scene.npy", views)
    both_have_planned = threading.Barrier(2, timeout=60)

    def in_step(*args, **keywords):
        both_have_planned.wait()
        return lfdepth.estimate_to_file(*args, **keywords)

    monkeypatch.setattr(batching, "estimate_to_file", in_step)
    with ThreadPoolExecutor(2) as pool:
        outcomes = [o for (o,) in pool.map(lambda d: lfdepth.batch(f"{d}/scene.npy", "out"), days)]
    for outcome in outcomes:
        assert outcome.status == "done", outcome.error
        assert lfdepth.load_result(outcome.output).settings["source"] == str(outcome.source)
    assert set((tmp_path / "out").iterdir()) == {outcome.output for outcome in outcomes}


def test_exports_into_one_folder_take_turns(tmp_path):
    results = [flat(lfdepth.LightField(VIEWS), value) for value in range(4)]
    with ThreadPoolExecutor(4) as pool:
        for attempt in range(20):
            if attempt % 2:
                shutil.rmtree("maps")
            list(pool.map(lambda result: lfdepth.export(result, "maps", "pfm"), results))
            maps = [path.read_bytes() for path in (tmp_path / "maps").iterdir()]
            assert len(maps) == 9 and len(set(maps)) == 1


CAMERA = "--focal-length-px 300 --baseline-m 0.03 --focus-distance-m 3"


def put_users_file(name):
    "A sound file of its kind, as another program writes it."
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix in (".png", ".jpg", ".gif"):
        Image.fromarray(VIEWS[0, 0]).save(path, quality=95)
    elif path.suffix == ".npz":
        np.savez(path, disparity=np.zeros(3))
    elif path.suffix == ".pfm":
        path.write_bytes(b"Pf\n1 1\n-1\n" + bytes(4))
    elif path.suffix == ".json":
        path.write_text('{"camera_model": "OPENCV", "frames": [{"file_path": "images/a.png"}]}')
    else:
        path.write_text("1 PINHOLE 64 48 50 50 32 24\n")


@pytest.mark.parametrize(
    ("options", "theirs"),
    [
        ("-o out --format colmap", "out/sparse/0/cameras.txt"),
        ("-o out --format colmap", "out/points3D.txt"),
        ("-o out --format colmap", "out/images/IMG_1.jpg"),
        ("-o out --format colmap", "out/images/view_00_00.png"),
        ("-o out --format colmap", "out/sparse/0/frames.txt"),
        ("-o out --format colmap", "out/rigs.txt"),
        ("-o out --format colmap", "out/sparse/0/points3D.ply"),
        ("-o out --format colmap", "out/sparse/0/images.bin"),
        ("-o out --format nerfstudio", "out/transforms.json"),
        ("-o out --format nerfstudio", "out/points.ply"),
        ("-o out --format nerfstudio", "out/depths/view_00_00.png"),
        ("-o out --format nerfstudio", "out/images_2/view_00_00.png"),
        ("-o out --format pfm", "out/disparity_07_07.pfm"),
        ("-o out --format png16", "out/disparity_00_00.png"),
        (f"-o out --format depth {CAMERA}", "out/depth_00_00.pfm"),
        ("-o out --format hci", "out/disp_maps/grid.pfm"),
        ("-o a.png", "a.png.json"),
        ("", "grid_disparity.npz"),
        ("--format rgbd", "grid_rgbd.png"),
        ("--format sweep", "grid_disparity.gif"),
    ],
)
def test_a_users_file_is_refused_before_any_work(options, theirs, tmp_path, monkeypatch, capsys):
    put_users_file(theirs)
    before = contents(tmp_path)
    monkeypatch.setattr("lfdepth.app.options.load", lambda *_, **__: pytest.fail("work began"))
    assert main(f"estimate grid {options}".split()) == 1
    assert str(Path(theirs)) in capsys.readouterr().err
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("theirs", "write"),
    [
        ("out/view_05_05.png", lambda: save_views(VIEWS, "out")),
        ("a_qs3x1a1.3333.png", lambda: save_quilt(VIEWS, "a.png")),
        (
            "out/transforms.json",
            lambda: lfdepth.export(flat(lfdepth.load("grid")), "out", "nerfstudio"),
        ),
    ],
)
def test_a_function_spares_a_users_file(theirs, write, tmp_path):
    put_users_file(theirs)
    before = contents(tmp_path)
    with pytest.raises(lfdepth.InputError, match="lfdepth did not write"):
        write()
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("command", "theirs"),
    [
        ("estimate grid -o a.npz", "a_preview.png"),
        ("estimate grid -o a.npz --calibrate yes", "a_cameras.png"),
        ("estimate grid -o out --format pfm", "out/preview.png"),
        ("render portrait grid", "grid_portrait.jpg"),
    ],
)
def test_a_picture_takes_another_name(command, theirs, capsys):
    put_users_file(theirs)
    path = Path(theirs)
    before = path.read_bytes()
    for _ in range(2):
        assert main(command.split()) == 0
        assert f"{path.stem}-2{path.suffix}" in capsys.readouterr().out
    assert path.read_bytes() == before


def test_a_batch_spares_a_users_file():
    Path("out").mkdir()
    Path("out/grid.npz").write_text("my notes")
    (outcome,) = lfdepth.batch("grid", "out")
    assert outcome.status == "done" and Path("out/grid.npz").read_text() == "my notes"


WRITING = [
    *(f"estimate grid {CAMERA} --format {name}" for name in ("npz", "mat", "ply", "glb", "depth")),
    *(f"estimate grid --format {name}" for name in ("sweep", "preview", "rgbd")),
    *(f"estimate grid -o {name} --format {name}" for name in ("pfm", "png16", "hci")),
    *(f"estimate grid -o {name} --format {name}" for name in ("colmap", "nerfstudio")),
    "estimate grid -o a.png --calibrate yes",
    *(f"render {what} grid --count 4" for what in ("wiggle", "quilt")),
    *(f"render {what} grid" for what in ("depth-video", "mesh")),
]


@pytest.mark.parametrize("released", [False, True], ids=["ours", "of a release"])
def test_our_own_outputs_are_replaced(released, tmp_path):
    inputs = set(contents(tmp_path))
    if released:  # what the commands above wrote at 0acd47b, with long files cut short
        with zipfile.ZipFile(Path(__file__).parent / "data" / "outputs_0acd47b.zip") as archive:
            archive.extractall()
    else:
        assert [command for command in WRITING if main(command.split())] == []
    earlier = set(contents(tmp_path))
    assert [path for path in earlier - inputs if not is_ours(path)] == []
    assert [command for command in WRITING if main(command.split())] == []
    assert [path for path in contents(tmp_path) if re.search(r"-\d$", path.stem)] == []


@pytest.mark.parametrize("first", ["colmap", "nerfstudio"])
@pytest.mark.parametrize("second", ["colmap", "nerfstudio"])
def test_a_second_model_leaves_nothing_of_the_first(first, second):
    lf = lfdepth.load("grid")
    lfdepth.export(flat(lf), "again", first)
    for folder in "again", "fresh":
        lfdepth.export(flat(lf[:1]), folder, second)
    again, fresh = (
        {path.relative_to(folder): data for path, data in contents(Path(folder)).items()}
        for folder in ("again", "fresh")
    )
    assert again == fresh


def test_both_models_of_one_result_share_a_folder():
    for format in "colmap", "nerfstudio":
        lfdepth.export(flat(lfdepth.load("grid")), "both", format)
    assert Path("both/transforms.json").exists() and Path("both/sparse/0/images.txt").exists()


def test_a_pair_still_loads_beside_its_side_pictures():
    assert main(["estimate", "pair", "-o", "pair/a.mat", "--calibrate", "yes"]) == 0
    Path("pair/a.mat").unlink()
    assert lfdepth.load("pair").shape[:2] == (1, 2)
