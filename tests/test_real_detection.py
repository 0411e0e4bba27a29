"""Orientation and disparity range on real light fields."""

import os
from pathlib import Path

import pytest
from test_detection import EIGHT, assert_covers, renumbered

from lfdepth.bench.truth import read_truth
from lfdepth.core.cameras import orientation_name
from lfdepth.core.lightfield import LightField
from lfdepth.geometry.orientation import detect
from lfdepth.io.readers.loading import load

DATA = Path(os.environ.get("LFDEPTH_DATA", ""))
pytestmark = pytest.mark.skipif(not os.environ.get("LFDEPTH_DATA"), reason="set LFDEPTH_DATA")


@pytest.mark.parametrize(
    "scene",
    ["hci/cotton", "hci/dino", "hci/town", "hci/antinous", "rendered/rocket", "rendered/coffee"],
)
def test_all_eight_orientations(scene):
    views, truth = load(DATA / scene).views, read_truth(DATA / scene).centre
    found = [detect(renumbered(views, how)) for how in EIGHT]
    assert [geometry.orientation for geometry in found] == EIGHT
    assert {(g.disparity_range, g.warnings) for g in found} == {(found[0].disparity_range, ())}
    assert_covers(found[0], truth)

    sparse = detect(LightField(views[::4, ::4]))
    assert sparse.orientation == EIGHT[0]
    assert_covers(sparse, 4 * truth)


@pytest.mark.parametrize(
    "folder, name",
    [
        ("captures/bikes", "hci"),
        ("captures/knights", "flip-rows,flip-cols"),
        ("layouts/dice", "flip-rows"),
        ("layouts/knights_3x3", "flip-cols"),
        ("layouts/greek_pleno", "hci"),
    ],
)
def test_captures(folder, name):
    assert orientation_name(detect(load(DATA / folder)).orientation) == name


@pytest.mark.parametrize(
    "name, stored", [("bikes", "hci"), ("dim_toys", "hci"), ("knights", "both"), ("tarot", "both")]
)
def test_real_captures_in_all_orientations_without_a_warning(name, stored):
    views = load(DATA / "captures" / name).views
    views = views[::-1, ::-1] if stored == "both" else views
    found = [detect(renumbered(views, how)) for how in EIGHT]
    assert [(g.orientation, g.warnings) for g in found] == [(how, ()) for how in EIGHT]


def test_a_flat_board_gets_no_warning():
    geometry = detect(load(DATA / "captures/checkerboard"))
    assert (geometry.orientation, geometry.warnings) == (EIGHT[0], ())
