"""Results, poses, maps and masks go with the pictures that they belong to, or are refused."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import trimesh
from PIL import Image
from scipy.spatial.transform import Rotation
from test_captures import film

import lfdepth
from lfdepth import editing
from lfdepth.app.cli import main
from lfdepth.io.writers.viewfiles import save_views
from lfdepth.scene import make_scene

SCENE = make_scene(grid=(1, 5))
OTHER = SimpleNamespace(views=SCENE.views[:, :, ::-1])  # of the same shape


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "command", ["render portrait {} --result a.npz -o b.png", "export a.npz --input {} -o b.glb"]
)
def test_a_result_goes_with_its_own_pictures(command, capsys):
    for name, scene in ("own", SCENE), ("other", OTHER):
        film(Path(f"{name}.mp4"), scene.views[0])
    options = "--max-size 96 --frames 3"
    assert main(f"estimate own.mp4 -o a.npz {options}".split()) == 0
    lf, result = lfdepth.load("own.mp4", max_size=96, frames=3), lfdepth.load_result("a.npz")
    save_views(editing.paint(lf, result, np.ones((30, 40, 3)), at=(20, 20)), "edited")
    for source in "own.mp4", "edited":
        assert main(command.format(source).split()) == 0
    assert main(command.format("other.mp4").split()) == 1
    assert "made from other pictures" in capsys.readouterr().err

    del result.settings["fingerprint"], result.settings["load_options"]  # as a release saved it
    result.save("a.npz")
    assert main(f"{command.format('own.mp4')} {options}".split()) == 0


def write_project(folders, named, origin=(0, 0, 0), turn=(0, 0, 0)):
    "Pictures in folders, and a transforms.json that names these (folder, number)."
    for folder, scene in folders.items():
        Path(folder).mkdir()
        for k, view in enumerate(scene.views[0]):
            Image.fromarray(view).save(f"{folder}/{k}.png")
    world, frames = Rotation.from_rotvec(turn).as_matrix(), []
    for folder, k in named:
        matrix = np.c_[world * [1, -1, -1], origin + world @ [0.05 * k, 0, 0]].round(6)
        frame = {"file_path": f"./{folder}/{k}", "cx": 96 + 3 * (k - 2)}
        frames.append(frame | {"transform_matrix": matrix.tolist()})
    Path("transforms.json").write_text(json.dumps({"fl_x": 200, "frames": frames}))


@pytest.mark.parametrize(
    ("named", "given", "shows", "passes"),
    [
        ("train", "val", SCENE, False),
        ("camera1", "camera2", SCENE, False),
        ("left", "right", SCENE, False),
        ("images", "garden", OTHER, False),
        ("images", "images_4", SCENE, True),
        ("images", "graded", SCENE, True),
    ],
)
def test_a_bare_name_does_not_give_a_picture_its_pose(named, given, shows, passes):
    write_project({named: SCENE, given: shows}, [(named, k) for k in range(5)])
    if passes:
        assert lfdepth.load(given, poses=".").pinholes
    else:
        with pytest.raises(lfdepth.InputError, match="has no pose for"):
            lfdepth.load(given, poses=".")


def test_a_rigs_picture_does_not_borrow_its_neighbours_pose():
    named = [("wide", 2), *(("tele", k) for k in (0, 1, 3, 4))]
    write_project({"wide": SCENE, "tele": SCENE}, named)
    with pytest.warns(UserWarning, match="having no pose .* 2.png"):
        assert lfdepth.load("tele", poses=".").shape[:2] == (1, 4)


def test_a_world_far_from_its_origin():
    depths, clouds = [], []
    for folder, origin in ("near", np.zeros(3)), ("far", np.array([4.1e5, 5.6e6, 3.2e6])):
        write_project({folder: SCENE}, [(folder, k) for k in range(5)], origin, (0.4, -1.9, 0.7))
        result = lfdepth.estimate(lfdepth.load(folder, poses="."))
        depths.append(np.median(result.depth()))
        lfdepth.export(result, "model", "nerfstudio")
        for name in "a.ply", "a.glb":
            lfdepth.export(result, name)
        for name in "a.ply", "model/points.ply":
            clouds.append(np.median(trimesh.load(name).vertices - origin, axis=0))
            assert len(np.unique(trimesh.load(name).vertices[:, 1])) > 1000
        assert len(np.unique(trimesh.load("a.glb").geometry["front"].vertices[:, 1])) > 1000
    np.testing.assert_allclose(depths[1], depths[0], rtol=0.01)
    np.testing.assert_allclose(clouds[2:], clouds[:2], atol=0.02 * depths[0])


def test_colmap_rotations_that_are_too_coarse_for_their_world():
    write_project({"images": SCENE}, [])
    turn = Rotation.from_rotvec([0.4, -1.9, 0.7])
    quaternion = " ".join(f"{value:.6f}" for value in np.roll(turn.as_quat(), 1))
    shifts = [-turn.apply([4e5 + 0.05 * k, 5e6, 0]) for k in range(5)]
    lines = [
        f"{k + 1} {quaternion} {x} {y} {z} 1 {k}.png\n\n" for k, (x, y, z) in enumerate(shifts)
    ]
    Path("images.txt").write_text("".join(lines))
    Path("cameras.txt").write_text("1 PINHOLE 192 128 200 200 96 64\n")
    with pytest.raises(lfdepth.InputError, match="too few digits"):
        lfdepth.load("images", poses="images.txt")


def test_a_video_has_no_names_for_the_poses():
    write_project({}, [("images", k) for k in range(5)])
    film(Path("clip.mp4"), SCENE.views[0])
    with pytest.raises(lfdepth.InputError, match="by the names of pictures"):
        lfdepth.load("clip.mp4", poses=".")


TRUTH = lfdepth.Result(SCENE.disparity[:], np.ones(SCENE.disparity.shape))


def test_every_edit_reads_a_mask_and_a_view_alike():
    hard = TRUTH.view(0, 1) > 1
    soft = np.where(hard, 250, 3).astype(np.uint8)
    masked = np.ma.masked_array(np.ones(hard.shape), ~hard)
    for edit in (
        lambda mask, view: editing.carry_mask(TRUTH, mask, view=view),
        lambda mask, view: editing.matte(SCENE.views, TRUTH, mask, view=view),
        lambda mask, view: editing.remove(SCENE.views, TRUTH, mask, view=view).views,
    ):
        wanted = edit(hard, (0, 1))
        np.testing.assert_array_equal(edit(soft, [0, 1]), wanted)
        np.testing.assert_array_equal(edit(masked, np.array([0, 1])), wanted)
        for mask, view in ("mask.png", (0, 1)), (hard, 1), (hard, (0, 0.5)), (hard, (3, 3)):
            with pytest.raises(lfdepth.InputError):
                edit(mask, view)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (np.ones_like, "constant"),
        (lambda d: d * np.nan, "unknown everywhere"),
        (np.negative, "reversed"),
        (lambda d: np.random.default_rng(0).random(d.shape), "does not resemble"),
        (lambda d: 30 * d + 7, None),
    ],
)
def test_a_prior_is_not_dropped_without_a_word(change, words, recwarn):
    result = lfdepth.estimate(SCENE.views, prior={(0, 2): change(TRUTH.view(0, 2))})
    said = [str(warning.message) for warning in recwarn if "prior" in str(warning.message)]
    assert said == [text for text in result.settings["warnings"] if "prior" in text]
    assert [words in text for text in said] == ([True] if words else [])


@pytest.mark.parametrize(
    "call",
    [
        lambda: lfdepth.estimate(SCENE.views, prior={(0, 2): np.empty((0, 0))}),
        lambda: lfdepth.estimate(SCENE.views, prior={(0, 2): "rough.png"}),
        lambda: lfdepth.estimate(SCENE.views, method="paper", prior=np.ones((4, 6))),
        lambda: lfdepth.LightField(SCENE.views, pinholes=TRUTH.pinholes()),
    ],
)
def test_a_wrong_kind_of_value_is_an_input_error(call):
    with pytest.raises(lfdepth.InputError):
        call()


def test_known_cameras_without_their_matrices_are_damage():
    with np.load(Path(__file__).parent / "data" / "result_v3.npz") as file:
        arrays = dict(file)
    poses = json.loads(str(arrays["poses"]))
    del poses["K"]
    np.savez("a.npz", **arrays | {"poses": np.array(json.dumps(poses))})
    with pytest.raises(lfdepth.InputError, match="damaged"):
        lfdepth.load_result("a.npz")
