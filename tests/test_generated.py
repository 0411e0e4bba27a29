"""The files that are made from notebooks are up to date."""

import re
import shutil

from tools.export import export
from tools.notebooks import NBS, ROOT, code, directives, read, respelled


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


def words(markdown):
    """The words and numbers, which Quarto leaves as they are, with links as seen from nbs/."""
    return re.findall(r"[^\W_]+|%", re.sub(r"(?s)<!--.*?-->|(?<=\]\()nbs/", "", markdown))


def test_the_readme_is_the_index_notebook():
    cells = [cell for cell in read(NBS / "index.ipynb").cells if "hide" not in directives(cell)]
    parts = [f"python {code(cell)}" if cell.cell_type == "code" else cell.source for cell in cells]
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    text = respelled("\n".join(parts), NBS / "index.ipynb", for_site=True)
    assert words(readme) == words(text), "run `make readme`"
