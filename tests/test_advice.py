"""Where a message advises an option, following it works."""

import ast
import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from raw_images import focused, photographed
from skimage import data
from test_captures import film
from test_loading import CFG, write

import lfdepth
from lfdepth.app.cli import main
from lfdepth.io.writers.viewfiles import save_views
from lfdepth.scene import make_scene

GRID = make_scene(grid=(3, 3), size=(48, 64))
VIEWS, ROW = GRID.views[:], make_scene(grid=(1, 25), size=(48, 64), parallax=0.3).views[0]
PAIR = make_scene(grid=(1, 2), parallax=6).views[0]
CAMERA = "--focal-length-px 300 --baseline-m 0.03"
OPTION = r"--[a-z][a-z-]+"


def files(*templates):
    return lambda: [
        write(Path("in"), VIEWS, lambda r, c, i, name=name: name.format(i=i, r=r, c=c))
        for name in templates
    ]


def picture(pixels):
    return lambda: Image.fromarray(pixels).save("in.png")


def grid():
    save_views(VIEWS, "in")


def saved(disparity=1.0):
    def make():
        grid()
        maps = np.full(VIEWS.shape[:4], disparity)
        lfdepth.Result(maps, np.ones_like(maps)).save("a.npz")
        Path("camera.cfg").write_text(CFG)

    return make


def holed():
    save_views(make_scene(grid=(5, 5), size=(48, 64)).views[:], "in")
    Path("in/view_02_01.png").unlink()


def two_arrays():
    Path("in/old").mkdir(parents=True)
    for name in "in/lf.npy", "in/old/lf.npy":
        np.save(name, VIEWS)


def unrelated():
    "Views in which few points can be followed."
    order = np.random.default_rng(0).permutation(25)
    views = make_scene(grid=(5, 5), size=(48, 64), parallax=4).views[:]
    np.save("in.npy", np.vstack(views)[order].reshape(views.shape))


def raw_image():
    "Too faint to be taken for a raw image without its white image."
    raw, white = photographed(make_scene(grid=(9, 9), size=(48, 64)).views[:], 9.5)
    Image.fromarray(np.zeros_like(raw)).save("in.png")
    Image.fromarray(white).save("white.tif")


def masked():
    grid()
    Image.fromarray(GRID.mask("balloon")[1, 1]).save("mask.png")


def stereo_film():
    film(Path("in.mp4"), np.array([np.hstack(PAIR)] * 3))


# What to set up, the command, and what to add to it. `*` stands for the message's own value.
CASES = {
    "two sets": (files("a_{i}.png", "b_{i}.png"), "estimate in", "--pattern *"),
    "a longer name": (files("img_{i}.png", "img_{i}_b.png"), "estimate in", "--pattern *"),
    "a bare number": (files("{i}.png", "b_{i}.png"), "estimate in", "--pattern *"),
    "a sub-folder": (files("v{i}.png", "more/v{i}.png"), "estimate in", "--pattern *"),
    "brackets": (files("[a] {i}.png", "[b] {i}.png"), "estimate in", "--pattern *"),
    "moments": (files("t1_cam{i}.png", "t11_cam{i}.png"), "estimate in", "--pattern *"),
    "two arrays": (two_arrays, "estimate in", "--pattern *"),
    "a lost view": (holed, "estimate in", "--grid *"),
    "a wrong grid": (files("{i}.png"), "estimate in --grid 2x4", "--grid 3x3"),
    "two keys": (lambda: np.savez("in.npz", a=VIEWS, b=VIEWS), "estimate in.npz", "--key *"),
    "wrong axes": (
        lambda: np.save("in.npy", VIEWS.transpose(2, 3, 4, 0, 1)),
        "estimate in.npy --axes a,b",
        "--axes *",
    ),
    "no bars": (
        picture(np.vstack([np.hstack(row) for row in VIEWS])),
        "estimate in.png --layout strip",
        "--layout *",
    ),
    "the other eye": (picture(np.hstack(PAIR)), "estimate in.png", "--layout *"),
    "a stereo film": (stereo_film, "estimate in.mp4", "--layout *"),
    "focused": (
        picture(focused(data.astronaut(), 24, 8)),
        "estimate in.png",
        "--layout * --grid *",
    ),
    "a raw image": (raw_image, "estimate in.png", "--white-image *"),
    "no range": (unrelated, "estimate in.npy --calibrate no", "--range -2 2 --orientation hci"),
    "more frames": (lambda: film(Path("in.mp4"), ROW), "estimate in.mp4", "--frames *"),
    "a larger size": (
        lambda: film(Path("in.mp4"), np.tile(ROW[:3], (1, 1, 21, 1))),
        "estimate in.mp4",
        "--max-size *",
    ),
    "mirrored": (
        lambda: np.save("in.npy", VIEWS[:, :, ::-1, ::-1]),
        "estimate in.npy",
        "--orientation *",
    ),
    "the right view": (picture(np.hstack(PAIR)), "estimate in.png -o a.pfm", "--views *"),
    "no format": (grid, "estimate in -o maps", "--format pfm"),
    "no cameras": (grid, "estimate in -o a.png --format cameras", "--calibrate *"),
    "no camera": (grid, "estimate in -o a.npy --format depth", f"{CAMERA} --focus-distance-m 3"),
    "no camera file": (saved(), "export a.npz -o a.npy --format depth", "--camera camera.cfg"),
    "no focal length": (grid, "estimate in --distance 0,0:0,2=0.1", "--focal-length-px 300"),
    "at infinity": (
        saved(-1),
        f"export a.npz --input in -o a.ply {CAMERA} --focus-distance-m inf",
        "--focus-distance-m 3",
    ),
    "no colours": (saved(), "export a.npz -o a.glb", "--input in"),
    "no photograph": (saved(), "export a.npz -o a.png --format rgbd", "--input in"),
    "no run time": (saved(), "export a.npz -o out --format hci", "--seconds 2"),
    "no object": (grid, "render cutout in", "--focus 12 14"),
    "no box": (grid, "render cutout in", "--box 4 4 22 24"),
    "no mask": (masked, "render remove in", "--mask mask.png"),
    "a chosen lens": (grid, "render portrait in", "--aperture *"),
    "no scene": (saved(), "export a.npz -o out --format hci --scene a/b", "--scene b"),
}


@pytest.fixture
def say(tmp_path, monkeypatch, capsys):
    "Run a command, and give its status and its lines."
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        status = main([*arguments, "-q"])
        return status, "".join(capsys.readouterr()).splitlines()

    return run


@pytest.mark.parametrize("case", CASES)
def test_following_the_advice_ends_the_message(case, say):
    make, command, remedy = CASES[case]
    make()
    names = re.findall(OPTION, remedy)
    _, lines = say(command.split())
    (message,) = (line for line in lines if all(name in line for name in names))
    followed = command.split()
    for word in remedy.split():
        if word == "*":
            advised = re.search(rf'{followed[-1]} ("[^"]*"|[^\s)]*[^\s).])', message)
            word = shlex.split(advised[1])[0]
        followed.append(word)
    status, lines = say(followed)
    assert status == 0 and message not in lines, lines


def test_no_pattern_is_advised_where_none_would_work(say):
    files("a_{i}.png", "b_{i}.png")()
    Path("box").mkdir()
    with zipfile.ZipFile("box/views.zip", "w") as archive:
        for path in Path("in").iterdir():
            archive.write(path, path.name)
    status, (message,) = say(["estimate", "box"])
    assert status == 1 and "--pattern" not in message and "zip's own path" in message


# These are named in messages that advise leaving them out, or that only a fault brings about.
NOT_FOLLOWED = {"--distance", "--fit", "--scheduler", "--only", "--help", "--white"}


def test_every_option_that_a_message_names_has_a_case():
    named = set()
    for module in Path(lfdepth.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(module.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "option":
                first = node.args[0]
                if isinstance(first, ast.Constant):
                    named.add("--" + first.value.replace("_", "-"))
            elif isinstance(node, ast.Constant) and module.stem not in ("cli", "_modidx"):
                named.update(re.findall(OPTION, str(node.value)))
    followed = {name for *_, remedy in CASES.values() for name in re.findall(OPTION, remedy)}
    assert named - followed - NOT_FOLLOWED == set()
