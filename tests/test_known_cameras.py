"""Cameras in and out: pose files, depth in their unit, and the COLMAP and nerfstudio folders."""

import json
from dataclasses import replace

import numpy as np
import pycolmap
import pytest
from PIL import Image
from scipy.spatial.transform import Rotation

import lfdepth
from lfdepth.app.cli import main
from lfdepth.core.pinholes import Pinholes
from lfdepth.core.poses import as_pinholes
from lfdepth.result import pinholes_of
from lfdepth.scene import make_scene

TURN, SHIFT = Rotation.from_rotvec([0.4, -1.9, 0.7]).as_matrix(), np.array([3, -1, 2])
NAMES = [f"shot {k}.png" for k in range(5)]


@pytest.fixture(scope="module")
def shot(tmp_path_factory):
    "A folder of pictures, their cameras in a world of its own, and their true result."
    scene, folder = make_scene(grid=(1, 5), parallax=2, shake=1), tmp_path_factory.mktemp("images")
    for name, view in zip(NAMES, scene.views[0], strict=True):
        Image.fromarray(view).save(folder / name)
    maps, camera = scene.disparity[:], scene.poses.camera((0, 0), (0, 4), 0.2)
    lf = lfdepth.LightField(scene.views[:])
    truth = lfdepth.Result(maps, 1 + 0 * maps, camera=camera, poses=scene.poses, light_field=lf)
    own = as_pinholes(scene.poses, camera)
    return folder, replace(own, R=own.R @ TURN, t=own.t + own.R @ SHIFT), truth


def write_colmap(folder, cameras, model="FULL_OPENCV", binary=False, skip=None):
    "By pycolmap, for pictures of twice the size and another suffix."
    made, (height, width) = pycolmap.Reconstruction(), cameras.size
    for k in {3, 1, 4, 0, 2} - {skip}:
        (fx, _, cx), (_, fy, cy), _ = 2 * cameras.K[0, k]
        count = 12 if model == "FULL_OPENCV" else 8
        params = [fx, fy, cx + 1, cy + 1, *cameras.lens[0, k]][:count]
        size = {"width": 2 * width, "height": 2 * height}
        made.add_camera_with_trivial_rig(
            pycolmap.Camera(camera_id=9 - k, model=model, params=params, **size)
        )
        name = NAMES[k].replace("png", "JPG")
        image = pycolmap.Image(name, np.ones((k, 2)), camera_id=9 - k, image_id=20 - k)
        pose = pycolmap.Rigid3d(np.column_stack([cameras.R[0, k], cameras.t[0, k]]))
        made.add_image_with_trivial_frame(image, pose)
    (made.write_binary if binary else made.write_text)(folder)
    return folder


def assert_same(found, wanted, parts=("K", "R", "t", "lens")):
    for part in parts:
        np.testing.assert_allclose(getattr(found, part), getattr(wanted, part), atol=1e-6)


@pytest.mark.parametrize("binary", [False, True])
def test_colmap(shot, tmp_path, binary):
    images, cameras, _ = shot
    cameras = replace(cameras, lens=cameras.lens + np.arange(8) / 1000)
    lf = lfdepth.load(images, poses=write_colmap(tmp_path, cameras, binary=binary))
    assert_same(lf.pinholes, cameras)
    small = lfdepth.load(images, poses=tmp_path, max_size=96, frames=3)
    assert_same(small.pinholes, cameras[:, ::2].resized((64, 96)))


def test_nerfstudio_and_llff(shot, tmp_path):
    images, cameras, _ = shot
    (right, down, ahead), places = np.moveaxis(cameras.R[0], 1, 0), cameras.centres[0]
    matrices = np.stack([right, -down, -ahead, places], axis=2)
    frames = [
        {"file_path": f"./images/{name}", "transform_matrix": [*matrix.tolist(), [0, 0, 0, 1]]}
        for name, matrix in zip(NAMES, matrices, strict=True)
    ]
    frames[1]["fl_x"] = 210
    shared = {"fl_x": 200, "fl_y": 201, "cx": 90, "cy": 60, "w": 192, "h": 128, "p1": 0.01}
    (tmp_path / "transforms.json").write_text(json.dumps(shared | {"frames": frames[::-1]}))
    found = lfdepth.load(images, poses=tmp_path).pinholes
    assert_same(found, cameras, "Rt")
    assert found.K[0, 1].tolist() == [[210, 0, 89.5], [0, 201, 59.5], [0, 0, 1]]
    assert found.lens[0, 0].tolist() == [0, 0, 0.01, 0, 0, 0, 0, 0]

    rows = np.stack([down, right, -ahead, places, 0 * places + [512, 768, 800]], axis=2)
    np.save(tmp_path / "poses_bounds.npy", np.column_stack([rows.reshape(5, 15), np.ones((5, 2))]))
    found = lfdepth.load(images, poses=tmp_path / "poses_bounds.npy").pinholes
    assert_same(found, cameras, "Rt")
    assert found.K[0, 0].tolist() == [[200, 0, 95.5], [0, 200, 63.5], [0, 0, 1]]


def test_what_is_missing_is_named(shot, tmp_path):
    images, cameras, _ = shot
    with pytest.warns(UserWarning, match="no pose.*shot 1.png"):
        lf = lfdepth.load(images, poses=write_colmap(tmp_path, cameras, skip=1))
    assert_same(lf.pinholes, cameras[:, [0, 2, 3, 4]])
    with pytest.raises(lfdepth.InputError, match="OPENCV_FISHEYE"):
        lfdepth.load(images, poses=write_colmap(tmp_path, cameras, "OPENCV_FISHEYE"))
    with pytest.raises(lfdepth.InputError, match="cropped"):
        lfdepth.load(images, poses=write_colmap(tmp_path, replace(cameras, size=(100, 192))))
    cut = write_colmap(tmp_path, cameras, binary=True) / "images.bin"
    cut.write_bytes(cut.read_bytes()[:100])
    with pytest.raises(lfdepth.InputError, match=r"\.bin"):
        lfdepth.load(images, poses=tmp_path)


def test_depth_and_cameras_come_back_in_the_files_unit(shot, tmp_path):
    images, cameras, truth = shot
    model, output = write_colmap(tmp_path, cameras), tmp_path / "a.npz"
    assert main(["estimate", str(images), "--poses", str(model), "-o", str(output)]) == 0
    result = lfdepth.load_result(output)
    assert not result.settings["warnings"]
    assert np.median(abs(result.depth() / truth.depth() - 1), axis=(2, 3)).max() < 0.01
    assert_same(Pinholes(cameras.size, *result.pinholes(), cameras.lens), cameras)


@pytest.mark.parametrize("format", ["colmap", "nerfstudio"])
def test_round_trip(shot, tmp_path, format):
    lfdepth.export(truth := shot[2], tmp_path / "out", format)
    lf = lfdepth.load(tmp_path / "out/images", poses=tmp_path / "out")
    assert_same(lf.pinholes, Pinholes(lf.shape[2:4], *truth.pinholes(), np.zeros((1, 5, 8))))


def test_pycolmap_finds_the_points_on_the_surfaces(shot, tmp_path):
    lfdepth.export(truth := shot[2], tmp_path, "colmap")
    model = pycolmap.Reconstruction(tmp_path / "sparse/0")
    model.update_point_3d_errors()
    assert model.num_reg_images() == 5 and model.num_points3D() > 20_000
    assert model.compute_mean_reprojection_error() < 0.01
    image, depth = model.find_image_with_name("view_00_04.png"), truth.depth()[0, 4]
    points = np.array([model.point3D(f.point3D_id).xyz for f in image.points2D])
    pixels, _ = pinholes_of(truth).locate((0, 4), points)  # through the lens that the export undoes
    ratios = (image.cam_from_world() * points)[:, 2] / depth.ravel()[pixels]
    assert np.quantile(abs(ratios - 1), 0.9) < 0.01
    model.write_binary(tmp_path)
    with pytest.raises(lfdepth.InputError, match="binary model"):
        lfdepth.export(truth, tmp_path, "colmap")


def test_deep_scenes_get_float_depths(shot, tmp_path):
    truth = shot[2]
    far = lfdepth.Result(truth.disparity, truth.confidence, light_field=truth.light_field)
    far.camera = lfdepth.Camera(300, 1, 100)
    lfdepth.export(far, tmp_path, "nerfstudio")
    frame = json.loads((tmp_path / "transforms.json").read_text())["frames"][2]
    top, left = (128 - frame["h"]) // 2, (192 - frame["w"]) // 2
    np.testing.assert_allclose(
        np.load(tmp_path / frame["depth_file_path"]),
        np.nan_to_num(1000 * far.depth()[0, 2, top : 128 - top, left : 192 - left], posinf=0),
    )


def test_the_pose_file_is_never_replaced(shot, tmp_path):
    images, cameras, truth = shot
    lf = lfdepth.load(images, poses=write_colmap(tmp_path, cameras))
    result = lfdepth.Result(truth.disparity, truth.confidence, light_field=lf)
    with pytest.raises(lfdepth.InputError, match="it is the input"):
        lfdepth.export(result, tmp_path, "colmap")


@pytest.mark.parametrize("format", ["colmap", "nerfstudio"])
def test_an_export_spares_the_model_that_gave_the_poses(shot, tmp_path, format):
    lfdepth.export(truth := shot[2], tmp_path, format)
    (tmp_path / "images").rename(tmp_path / "photographs")
    poses = tmp_path / ("sparse/0" if format == "colmap" else "transforms.json")
    lf = lfdepth.load(tmp_path / "photographs", poses=poses)
    again = lfdepth.Result(truth.disparity, truth.confidence, poses=truth.poses, light_field=lf)
    with pytest.raises(lfdepth.InputError, match="is the input"):
        lfdepth.export(again, tmp_path, format)


def test_cameras_given_in_place_of_their_file_are_told_where_to_go(tmp_path):
    rig = lfdepth.Pinholes.stereo(
        np.eye(3), None, np.eye(3), None, np.eye(3), [-1, 0, 0], size=(48, 64)
    )
    with pytest.raises(lfdepth.InputError, match=r"LightField\(views, pinholes="):
        lfdepth.load(tmp_path, poses=rig)
