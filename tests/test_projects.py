"""Whole projects of other programs as inputs, and models that those programs accept."""

import json
import math
import struct
from dataclasses import replace

import numpy as np
import pycolmap
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from test_known_cameras import shot  # noqa: F401
from test_loading import refused, save

import lfdepth
from lfdepth.core.poses import as_poses
from lfdepth.io.posefiles import MODELS
from lfdepth.scene import make_scene

VIEWS = make_scene(grid=(1, 6), size=(64, 96)).views[0]


def project(folder, names, sizes=None):
    "Pictures under images/, and a text model whose camera k stands at x = k."
    (folder / "sparse/0").mkdir(parents=True)
    cameras = images = ""
    for k, name in enumerate(names):
        height, width = sizes[k] if sizes else (64, 96)
        (path := folder / "images" / name).parent.mkdir(parents=True, exist_ok=True)
        save(path, VIEWS[k, :height, :width])
        cameras += f"{k + 1} PINHOLE {width} {height} 100 100 48 32\n"
        images += f"{k + 1} 1 0 0 0 {-k} 0 0 {k + 1} {name}\n\n"
    (folder / "sparse/0/cameras.txt").write_text(cameras)
    (folder / "sparse/0/images.txt").write_text(images)
    return folder


@pytest.mark.parametrize(
    "names",
    [
        [f"{day}/{k}.png" for day in ("monday", "tuesday") for k in range(3)],
        [f"{eye}/{k}.png" for k in range(3) for eye in ("left", "right")],
        [*(f"phone/IMG_{k}.png" for k in range(4)), "slr/a/DSC7.png", "slr/a/DSC8.png"],
    ],
)
@pytest.mark.parametrize("given", ["", "images"])
def test_poses_say_which_pictures_belong(tmp_path, names, given):
    project(tmp_path, names)
    for name, view in zip(names, VIEWS, strict=True):
        for folder, copy in ("images_2", view[::2, ::2]), ("masks", 0 * view):
            (tmp_path / folder / name).parent.mkdir(parents=True, exist_ok=True)
            save(tmp_path / folder / name, copy)
    lf = lfdepth.load(tmp_path / given, poses=tmp_path)
    assert_array_equal(lf.views[0], VIEWS)
    assert_allclose(lf.pinholes.centres[0, :, 0], range(6))


def test_undistorted_pictures_of_several_sizes_keep_their_cameras(tmp_path):
    project(tmp_path, ["a.png", "b.png", "c.png"], [(64, 96), (63, 96), (64, 94)])
    lf = lfdepth.load(tmp_path, poses=tmp_path)
    assert_array_equal(lf.views[0], VIEWS[:3, :63, :94])
    assert lf.pinholes.size == (63, 94)
    assert_allclose(lf.pinholes.K[0], [[[100, 0, 47.5], [0, 100, 31.5], [0, 0, 1]]] * 3)


def transforms(folder, shared, own=None, name="transforms.json"):
    frames = []
    for k in range(3):
        (folder / "train").mkdir(exist_ok=True)
        save(folder / f"train/r_{k}.png", VIEWS[k])
        matrix = np.eye(4) + k * np.eye(4, k=3)
        frames.append(
            {"file_path": f"./train/r_{k}", "transform_matrix": matrix.tolist()} | (own or {})
        )
    (folder / name).write_text(json.dumps(shared | {"frames": frames}))
    return folder


ANGLE_X, ANGLE_Y = 2 * math.atan(48 / 100), 2 * math.atan(32 / 110)


@pytest.mark.parametrize(
    "shared, own, focal_lengths",
    [
        ({"camera_angle_x": ANGLE_X, "camera_angle_y": ANGLE_Y}, None, (100, 110)),
        ({"camera_angle_y": ANGLE_Y}, None, (110, 110)),
        ({"x_fov": math.degrees(ANGLE_X)}, None, (100, 100)),
        ({"fl_x": 70, "fl_y": 70}, {"camera_angle_x": ANGLE_X}, (100, 100)),
    ],
)
def test_fields_of_view(tmp_path, shared, own, focal_lengths):
    cameras = lfdepth.load(transforms(tmp_path, shared, own), poses=tmp_path).pinholes
    assert_allclose(cameras.K[0, 1].diagonal()[:2], focal_lengths)


@pytest.mark.parametrize("per_frame", [False, True])
def test_distortion_params_are_in_nerfstudios_order(tmp_path, per_frame):
    lens = {"distortion_params": [0.1, 0.02, 0.003, 0, 0.004, 0.005]}
    transforms(tmp_path, {"fl_x": 100} | ({} if per_frame else lens), lens if per_frame else None)
    cameras = lfdepth.load(tmp_path, poses=tmp_path).pinholes
    assert_allclose(cameras.lens[0, 2], [0.1, 0.02, 0.004, 0.005, 0.003, 0, 0, 0])


@pytest.mark.parametrize(
    "stated, named",
    [
        ({"camera_model": "EQUIRECTANGULAR"}, "EQUIRECTANGULAR"),
        ({"camera_angle_y": 50}, "needs a focal length"),  # in degrees, by mistake
        ({"latlong": True}, "EQUIRECTANGULAR"),
        ({"equirectangular": True}, "EQUIRECTANGULAR"),
        ({"distortion_params": [0, 0, 0, 0.1, 0, 0]}, "k4"),
        ({"distortion_params": [0.1] * 12}, "12 distortion_params"),
    ],
)
def test_other_camera_models_are_refused_by_name(tmp_path, stated, named):
    refused(transforms(tmp_path, {"fl_x": 100} | stated), named, poses=tmp_path)


def test_a_folder_with_only_a_training_split(tmp_path):
    transforms(tmp_path, {"camera_angle_x": ANGLE_X}, name="transforms_train.json")
    (tmp_path / "test").mkdir()
    for k in range(3):
        save(tmp_path / f"test/r_{k}.png", VIEWS[3 + k])
    assert_array_equal(lfdepth.load(tmp_path, poses=tmp_path).views[0], VIEWS[:3])


@pytest.mark.parametrize(
    "name, content, named",
    [
        ("cameras.json", [{"id": 0, "img_name": "a", "position": [0, 0, 0]}], "Gaussian splatting"),
        ("metadata.json", {"poses": [[0, 0, 0, 1, 0, 0, 0]], "K": [1] * 9}, "Record3D"),
        ("metadata", {"poses": [[0, 0, 0, 1, 0, 0, 0]], "K": [1] * 9}, "Record3D"),
    ],
)
def test_other_camera_files_are_refused_by_name(tmp_path, name, content, named):
    (tmp_path / name).write_text(json.dumps(content))
    for poses in tmp_path, tmp_path / name:
        refused(tmp_path, named, poses=poses)


def test_colmaps_models_have_their_own_numbers():
    theirs = {int(number): name for name, number in pycolmap.CameraModelId.__members__.items()}
    assert all(theirs.get(number, name) == name for number, name in enumerate(MODELS))


def test_a_newer_colmap_model_is_refused_by_name(tmp_path):
    (tmp_path / "cameras.bin").write_bytes(
        struct.pack("<QIiQQ4d", 1, 1, 12, 96, 64, 100, 48, 32, 0)
    )
    refused(tmp_path, "SIMPLE_DIVISION", poses=tmp_path)


@pytest.fixture(params=[1, 6])
def shifted(request):
    "A true result whose views share a plane of focus, so that their principal points differ."
    scene = make_scene(grid=(1, 5), parallax=2)
    lf = lfdepth.LightField(scene.views[:], exif_orientation=request.param)
    maps = scene.disparity[:]
    return lfdepth.Result(maps, 1 + 0 * maps, camera=lfdepth.Camera(300, 0.08, 3), light_field=lf)


def test_a_reader_that_ignores_the_principal_point_sees_the_right_colours(shifted, tmp_path):
    lfdepth.export(shifted, tmp_path, "colmap")
    binary, text = pycolmap.Reconstruction(), pycolmap.Reconstruction()
    binary.read_binary(tmp_path / "sparse/0")
    text.read_text(tmp_path / "sparse/0")
    assert binary.num_points3D() == text.num_points3D() > 20_000
    for number, image in binary.images.items():
        twin, camera = text.images[number], image.camera
        assert_allclose(image.cam_from_world().matrix(), twin.cam_from_world().matrix(), atol=1e-12)
        assert_array_equal(camera.params, twin.camera.params)
        picture = np.array(Image.open(tmp_path / "images" / image.name), int)
        assert (len(picture) > picture.shape[1]) == (shifted.light_field.exif_orientation == 6)
        assert picture[..., 0].size > 0.9 * 128 * 192
        points = [binary.point3D(one.point3D_id) for one in list(image.points2D)[::20]]
        seen = image.cam_from_world() * np.array([point.xyz for point in points])
        middle = np.divide(picture.shape[1::-1], 2)
        x, y = (camera.params[:2] * seen[:, :2] / seen[:, 2:] + middle).astype(int).T
        assert np.median(abs(picture[y, x] - [point.color for point in points])) <= 3


def test_nerfstudios_depths_lie_along_the_exported_axes(shifted, tmp_path):
    lfdepth.export(shifted, tmp_path, "nerfstudio")
    frame = json.loads((tmp_path / "transforms.json").read_text())["frames"][0]
    depth = np.array(Image.open(tmp_path / frame["depth_file_path"])) / 1000
    y, x = np.indices(depth.shape) + 0.5
    rays = np.dstack(
        [(x - frame["cx"]) / frame["fl_x"], (frame["cy"] - y) / frame["fl_y"], 0 * x - 1]
    )
    world_z = depth * (rays @ frame["transform_matrix"][2][:3])
    own = shifted.depth()[0, 0]
    # The tower is a flat card, and must be flat still.
    tower = np.median(own[make_scene(grid=(1, 5), parallax=2).mask("tower")[0, 0]])
    assert (abs(world_z - tower) < 0.002).sum() > 0.85 * (abs(own - tower) < 0.002).sum()


def test_a_mesh_is_the_same_in_any_world(shot, tmp_path):  # noqa: F811
    _, cameras, truth = shot
    far_away = replace(cameras, t=cameras.t + cameras.R @ [5e5, 4e6, 0])
    known = lfdepth.Result(truth.disparity, truth.confidence, light_field=truth.light_field)
    known.camera, known.poses = truth.camera, as_poses(far_away, truth.camera.baseline_m)
    own, given = [], []
    for result, vertices in (truth, own), (known, given):
        lfdepth.export(result, tmp_path / "a.glb")
        vertices += [trimesh.load(tmp_path / "a.glb").geometry["front"].vertices]
    assert_allclose(given[0], own[0], atol=0.02 * abs(own[0]).max())
