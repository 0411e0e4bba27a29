"""The files that are made from notebooks are up to date."""

import shutil

from tools.export import export
from tools.notebooks import ROOT
from tools.readme import readme


def modules(root):
    paths = (root / "lfdepth").rglob("*.py")
    return {path.relative_to(root): path.read_text(encoding="utf-8") for path in paths}


def test_the_package_is_the_notebooks_export(tmp_path):
    for folder in ("nbs", "lfdepth"):
        shutil.copytree(
            ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "settings.ini"):
        shutil.copy(ROOT / name, tmp_path)
    export(tmp_path)
    committed, exported = modules(ROOT), modules(tmp_path)
    stale = [name for name in committed | exported if committed.get(name) != exported.get(name)]
    assert not stale, "run `make export`"


def test_the_readme_is_the_index_notebook():
    assert (ROOT / "README.md").read_text(encoding="utf-8") == readme(), "run `make readme`"
