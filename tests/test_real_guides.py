"""The line guides on rendered scenes that have a hidden card and an out-of-frame card."""

import os
from pathlib import Path

import numpy as np
import pytest

from lfdepth.bench.truth import read_truth
from lfdepth.core.crosshair import Rig, cross_hair
from lfdepth.io.readers.loading import load
from lfdepth.metrics import bad_pixels, unseen
from lfdepth.paper.central import central_map
from lfdepth.paper.inpainting import inpaint_arm
from lfdepth.paper.median import weighted_median
from lfdepth.paper.otherviews import other_view, upright

DATA = Path(os.environ.get("LFDEPTH_DATA", ""))
pytestmark = pytest.mark.skipif(not os.environ.get("LFDEPTH_DATA"), reason="set LFDEPTH_DATA")


@pytest.mark.parametrize("scene", ["rendered/rocket", "rendered/coffee"])
def test_guides_mend_what_the_centre_cannot_see(scene):
    cross, truth = cross_hair(Rig(load(DATA / scene))), read_truth(DATA / scene).views
    central = central_map(cross, (truth.min() - 0.2, truth.max() + 0.2))
    sharp, new = weighted_median(central.disparity, cross.row.lab[4]), unseen(truth)

    def unseen_bad(row_guides, col_guides):
        row = inpaint_arm(cross.row, sharp, central.confidence, row_guides)
        col = inpaint_arm(cross.col, sharp.T, central.confidence.T, col_guides)
        maps = [other_view(row, upright(col), r - 4, c - 4)[0] for r, c in np.ndindex(9, 9)]
        return bad_pixels(np.reshape(maps, truth.shape)[new], truth[new])

    assert unseen_bad(central.row_guides, central.col_guides) < 0.85 * unseen_bad(None, None)
