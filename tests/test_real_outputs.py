"""Metres, against the depth that the HCI benchmark rendered."""

import os
from pathlib import Path

import numpy as np
import pytest

from lfdepth.io.pfm import read_pfm
from lfdepth.io.readers.loading import load
from lfdepth.io.writers.exporting import export
from lfdepth.result import Result

DATA = os.environ.get("LFDEPTH_DATA")


@pytest.mark.skipif(not DATA, reason="LFDEPTH_DATA is not set")
def test_true_disparity_exports_as_true_depth(tmp_path):
    scene = Path(DATA, "hci", "cotton")
    lf, truth = load(scene), read_pfm(scene / "gt_disp_lowres.pfm")[None, None]
    known = {"settings": {"grid": [9, 9]}, "positions": [(4, 4)], "camera": lf.camera}
    result = Result(truth, np.ones_like(truth), light_field=lf, **known)
    export(result, tmp_path / "depth.pfm", "depth")
    export(result, tmp_path / "cloud.ply")
    body = (tmp_path / "cloud.ply").read_bytes().split(b"end_header\n", 1)[1]
    z = np.frombuffer(body, "3<f4, 3u1")["f0"][:, 2].reshape(512, 512)
    for depth in (read_pfm(tmp_path / "depth.pfm"), z):
        error = np.abs(depth / read_pfm(scene / "gt_depth_lowres.pfm") - 1)
        # The benchmark's two files take different sides at a few dozen silhouette pixels.
        assert np.median(error) < 1e-5 and (error > 1e-3).sum() < 100
