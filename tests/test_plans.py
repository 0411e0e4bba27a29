"""What is decided about each kind of input. No map is made here."""

import ast
import json
from collections import Counter
from dataclasses import FrozenInstanceError
from pathlib import Path

import numpy as np
import pytest
from test_wide_paths import orbit

import lfdepth
from lfdepth.bench import sensors
from lfdepth.core import doubts
from lfdepth.core.lightfield import LightField
from lfdepth.core.parameters import Parameters
from lfdepth.core.poses import as_pinholes, likely_camera
from lfdepth.plan import Request, choose_plan
from lfdepth.scene import make_scene


def scene(grid, **options):
    return make_scene(grid=grid, **options).views[:]


def posed():
    made = make_scene(grid=(1, 5), parallax=2, shake=1)
    return LightField(made.views, pinholes=as_pinholes(made.poses, likely_camera(made.poses)))


INPUTS = {
    "grid": lambda: scene((5, 5)),
    "reversed grid": lambda: scene((5, 5))[::-1, ::-1],
    "dim grid": lambda: sensors.plenoptic(scene((5, 5)), 400),
    "compressed grid": lambda: sensors.compressed(scene((5, 5)), quality=50),
    "small dim grid": lambda: sensors.plenoptic(scene((3, 3), parallax=2), 400),
    "patterned grid": lambda: sensors.fixed_pattern(scene((9, 9)), levels=4),
    "row": lambda: scene((1, 5)),
    "wide rail": lambda: scene((1, 5), parallax=4),
    "pair": lambda: scene((1, 2), parallax=4),
    "shaken grid": lambda: scene((3, 3), shake=1),
    "clip": lambda: scene((1, 9), shake=1),
    "boxed clip": lambda: np.pad(scene((1, 9), shake=1), [(0,), (0,), (20,), (0,), (0,)]),
    "posed": posed,
    "orbit": lambda: orbit(40, 13)[None],
    "copies": lambda: np.tile(scene((1, 2))[0, 0], (3, 3, 1, 1, 1)),
    "blank": lambda: np.full((3, 3, 64, 64, 3), 90, np.uint8),
}
GRID, MEASURED, ONE, SEVERAL = True, False, 1, 2

# The input, the request, and the cameras, preset, windows, references and warnings that follow.
TABLE = [
    ("grid", {}, GRID, "grid", ONE, 5, []),
    ("reversed grid", {}, GRID, "grid", ONE, 5, []),
    ("dim grid", {}, GRID, "noisy", ONE, 1, []),
    ("compressed grid", {}, GRID, "noisy", ONE, 1, []),
    ("small dim grid", {}, GRID, "grid", ONE, 5, []),
    ("patterned grid", {}, GRID, "grid", ONE, 5, []),
    ("row", {}, GRID, "grid", ONE, 3, []),
    ("wide rail", {}, GRID, "photographs", ONE, 3, []),
    ("pair", {}, MEASURED, "pair", ONE, 2, []),
    ("shaken grid", {}, MEASURED, "photographs", ONE, 5, []),
    ("clip", {}, MEASURED, "photographs", ONE, 3, []),
    ("boxed clip", {}, MEASURED, "photographs", ONE, 3, []),
    ("posed", {"calibrate": False}, MEASURED, "photographs", ONE, 3, []),
    ("orbit", {}, MEASURED, "photographs", SEVERAL, 3, []),
    ("copies", {}, GRID, "grid", ONE, 5, ["NoParallax"]),
    ("blank", {}, GRID, None, 0, 0, ["Featureless"]),
    ("grid", {"calibrate": True}, MEASURED, "photographs", ONE, 5, []),
    ("grid", {"preset": "photographs"}, GRID, "photographs", ONE, 5, []),
    ("grid", {"preset": "noisy"}, GRID, "noisy", ONE, 1, []),
    ("grid", {"method": "paper"}, GRID, None, ONE, 0, []),
    ("grid", {"without": ["slants"]}, GRID, "grid", ONE, 5, ["IdleStep"]),
    ("grid", {"disparity_range": (0, 1)}, GRID, "grid", ONE, 5, ["RangeTooNarrow"]),
    ("dim grid", {"without": ["slants"]}, GRID, "noisy", ONE, 1, []),
    ("dim grid", {"parameters": Parameters(pool_from=1000)}, GRID, "grid", ONE, 5, []),
    ("pair", {"calibrate": False}, GRID, "pair", ONE, 2, []),
    ("clip", {"method": "paper"}, MEASURED, None, ONE, 0, ["NoCrossHair"]),
]


def plan_of(name, **request):
    made = INPUTS[name]()
    return choose_plan(
        made if isinstance(made, LightField) else LightField(made), Request(**request)
    )


@pytest.mark.parametrize("row", TABLE, ids=[f"{row[0]} {list(row[1])}" for row in TABLE])
def test_the_decisions(row):
    name, request, *wanted = row
    plan = plan_of(name, **request)
    references = len(plan.windows[0].references) if plan.windows else 0
    record = json.loads(json.dumps(plan.record()))
    found = [plan.is_grid, plan.preset, min(len(plan.windows), 2), references, record["warnings"]]
    assert found == wanted
    assert {"cameras", "range", "orientation"} <= set(record["reasons"])
    assert ("preset" in record["reasons"]) == (plan.preset is not None)
    assert (plan.pattern is not None, any(plan.bars)) == ("patterned" in name, "boxed" in name)
    assert plan.orientation.flip_cols == ("reversed" in name)


def test_a_result_records_its_plan_and_warns_by_class():
    with pytest.warns(doubts.IdleStep, match="slants") as caught:
        result = lfdepth.estimate(scene((5, 5)), without=["slants"], views="centre")
    plan = plan_of("grid", without=["slants"])
    assert result.settings["plan"] == json.loads(json.dumps(plan.record()))
    assert (
        result.settings["warnings"] == [str(caught[0].message)] and caught[0].filename == __file__
    )
    with pytest.raises(FrozenInstanceError):
        plan.is_grid = False


def test_no_two_classes_share_a_name():
    modules = Path(lfdepth.__file__).parent.rglob("*.py")
    trees = (ast.parse(module.read_text(encoding="utf-8")) for module in modules)
    classes = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    assert [name for name, count in Counter(c.name for c in classes).items() if count > 1] == []
