"""Every warning has a class, with a cause and advice, and a row on the page of warnings."""

import runpy

from lfdepth.core.doubts import LfdepthWarning
from tools import notebooks

KINDS = [kind for group in LfdepthWarning.__subclasses__() for kind in group.__subclasses__()]


def test_every_warning_is_on_the_page(capsys):
    runpy.run_path(str(notebooks.NBS / "reference" / "warnings.qmd.py"))
    rows = [line for line in capsys.readouterr().out.splitlines() if "<br>" in line]
    assert len(rows) == len(KINDS) > 30
    for kind, row in zip(KINDS, rows, strict=True):
        assert issubclass(kind, UserWarning) and kind.cause and kind.advice.endswith(".")
        assert kind.__name__ in row and kind.cause.split("{")[0] in row
