"""The metrics against figures that the HCI benchmark published."""

import os
from pathlib import Path

import pytest

from lfdepth.io.pfm import read_pfm
from lfdepth.metrics import evaluate

DATA = Path(os.environ.get("LFDEPTH_DATA", ""))
pytestmark = pytest.mark.skipif(not os.environ.get("LFDEPTH_DATA"), reason="set LFDEPTH_DATA")


def test_spo_scores_as_published():
    (truth,) = (DATA / "hci/cotton").glob("gt_disp_lowres*.pfm")
    figures = evaluate(read_pfm(DATA / "published/spo_cotton.pfm"), read_pfm(truth))
    assert round(figures["centre_mse"], 3) == 1.313
    assert round(figures["centre_bp07"], 3) == 2.594
    assert round(figures["centre_bp03"], 2) == 13.71
    assert round(figures["centre_bp01"], 2) == 69.06
