"""No output replaces an input, and writers that run at once lose nothing."""

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

import lfdepth
from lfdepth.app import batching
from lfdepth.app.cli import main
from lfdepth.io.writers.viewfiles import save_animation, save_views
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
