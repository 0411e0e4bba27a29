"""Build the documentation site in _site/: `python -m tools.docs`.

The notebooks are run and staged in _proc/ with the API reference. The renderer that settings.ini
names then builds them as _quarto.yml says.
"""

import argparse
import ast
import base64
import hashlib
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from configparser import ConfigParser
from pathlib import Path

import yaml
from nbclient.exceptions import CellExecutionError
from nbformat import from_dict

from tools import api, links, notebooks
from tools.notebooks import NBS, ROOT, Cell, Notebook, code, directives

STAGE, SITE = ROOT / "_proc", ROOT / "_site"

_KATEX = "katex@0.16.11"
_RENDERERS = {
    "smalldocs": [sys.executable, "-m", "smalldocs.cli", "render", "--strict"],
    "quarto": ["quarto", "render"],
}


def _cell(kind: str, source: str) -> Cell:
    return from_dict({"cell_type": kind, "metadata": {}, "source": source})  # type: ignore[no-untyped-call]


def _with_front_matter(text: str, name: str) -> list[Cell]:
    """A page's first cell, with its `# Title` and `> description` turned into front matter."""
    head = re.match(r"# (.+)\n+> (.+)\n*", text)
    if head is None:
        raise SystemExit(f"{name} must start with '# Title' and a '> description' line.")
    front = {"title": head[1], "description": head[2]}
    if name[:2].isdigit():
        front["order"] = int(name[:2])
    matter = f"---\n{yaml.safe_dump(front, allow_unicode=True, width=1000)}---"
    return [_cell("raw", matter), _cell("markdown", text[head.end() :])]


def _is_background(cell: Cell) -> bool:
    """Whether a cell is imports or library code that the text does not walk through."""
    if cell.cell_type != "code" or cell.outputs or "exports" in directives(cell):
        return False
    if {"export", "exporti"} & directives(cell).keys():
        return True
    lines = re.sub(r"\(.*?\)", "", code(cell), flags=re.DOTALL).splitlines()
    return all(line.startswith(("import ", "from ")) for line in lines if line)


def _folded(source: str) -> str:
    """Code behind a line that names what it defines."""
    body = ast.parse(source).body
    names = [node.name for node in body if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    shown = [name for name in names if name[0] != "_"] or names
    imports = all(isinstance(node, ast.Import | ast.ImportFrom) for node in body)
    summary = f"Source of {', '.join(shown)}" if shown else "Imports" if imports else "Definitions"
    return f"#| code-fold: true\n#| code-summary: {json.dumps(summary)}\n{source}"


def _readable(cells: list[Cell]) -> list[Cell]:
    """The cells that a reader sees: none that are hidden, and runs of background code folded."""
    shown = [cell for cell in cells if not {"hide", "default_exp"} & directives(cell).keys()]
    readable = []
    for background, run in itertools.groupby(shown, _is_background):
        group = list(run)
        if background:
            group[0].source = _folded("\n\n".join(code(cell) for cell in group))
        for cell in group[:1] if background else group:
            cell.source = re.sub(r"^#\| *export[si]?\n", "", cell.source)
            readable.append(cell)
    return readable


def _frame_file(uri: re.Match[str]) -> str:
    """Move a widget's picture to a file, so that a page loads before its frames do."""
    data = base64.b64decode(uri[2])
    name = f"frames/{hashlib.sha256(data).hexdigest()[:16]}.{uri[1]}"
    (STAGE / name).write_bytes(data)
    return name


def _flattened(text: str) -> str:
    """Text whose links suit the site, where all pages lie in one folder."""
    text = re.sub(r"\]\((\.\./)*CONTRIBUTING\.md", "](contributing.md", text)
    return re.sub(r"\]\([\w./]+/(\w+\.ipynb)", r"](\1", text)


def _stage_notebook(path: Path, run: bool) -> str | None:
    """Stage one notebook. Returns what went wrong, if it failed to run."""
    notebook: Notebook = notebooks.read(path)
    if run and any(cell.cell_type == "code" for cell in notebook.cells):
        print(f"Running {path.name}", flush=True)
        try:
            notebooks.execute(notebook, for_site=True)
        except CellExecutionError as error:
            return f"{path.name}: {error}"
    first, *rest = notebook.cells
    notebook.cells = _with_front_matter(first.source, path.name) + _readable(rest)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.source = _flattened(cell.source)
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "text/html" in data:
                uri = r"data:image/(png|jpeg);base64,([\w+/=]+)"
                data["text/html"] = re.sub(uri, _frame_file, data["text/html"])
    (STAGE / path.name).write_text(notebooks.tidied(notebook), encoding="utf-8")
    return None


def _stage_katex() -> None:
    """Copy KaTeX from npm's registry into the site, so that maths needs no CDN."""
    folder = ROOT / "build" / _KATEX
    files = folder / "node_modules" / "katex"
    if not files.exists():
        npm = shutil.which("npm") or sys.exit("The site's maths needs npm, to fetch KaTeX.")
        options = ["--ignore-scripts", "--no-audit", "--no-fund", "--prefix", str(folder)]
        subprocess.run([npm, "install", *options, _KATEX], check=True)
    unused = shutil.ignore_patterns("*.mjs", "*.ttf", "*.woff", "*.md")
    shutil.copytree(files / "dist", STAGE / "katex", ignore=unused)
    shutil.copy(files / "LICENSE", STAGE / "katex")


def _stage_config(renderer: str) -> None:
    """Copy _quarto.yml, adding what depends on the renderer and on the environment."""
    config = yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))
    website = config["website"]
    for section in website["sidebar"]["contents"]:
        if folder := section.pop("folder", None):
            pages = [path.name for path in notebooks.find([folder])]
            section["contents"] = pages + section.get("contents", [])
    if renderer == "quarto":
        config["format"]["html"]["html-math-method"] = {"method": "katex", "url": "katex/"}
    if repository := os.environ.get("LFDEPTH_REPOSITORY_URL"):
        website["navbar"]["right"] = [{"text": "Source", "href": repository}]
    if address := os.environ.get("LFDEPTH_SITE_URL"):
        website["site-url"] = address
    (STAGE / "_quarto.yml").write_text(yaml.safe_dump(config), encoding="utf-8")


def stage(to_run: list[Path], renderer: str) -> None:
    """Gather all that the renderer reads. Notebooks not in `to_run` show their stored outputs."""
    shutil.rmtree(STAGE, ignore_errors=True)
    (STAGE / "frames").mkdir(parents=True)
    _stage_katex()
    _stage_config(renderer)
    shutil.copytree(NBS / "assets", STAGE / "assets")
    contributing = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    (STAGE / "contributing.md").write_text(_flattened(contributing), encoding="utf-8")
    (STAGE / "_symbols.json").write_text(json.dumps(api.write(STAGE)), encoding="utf-8")
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        errors = pool.map(lambda path: _stage_notebook(path, path in to_run), notebooks.find())
        if message := "\n".join(filter(None, errors)):
            raise SystemExit(message)


def render(renderer: str) -> None:
    """Build the staged pages, and move the site to the repository's root."""
    if shutil.which(_RENDERERS[renderer][0]) is None:
        raise SystemExit(
            f"The renderer {renderer} is not installed. See docs_renderer in settings.ini."
        )
    if subprocess.run([*_RENDERERS[renderer], str(STAGE)], check=False).returncode:
        raise SystemExit(f"{renderer} could not build the site.")
    shutil.rmtree(SITE, ignore_errors=True)
    (STAGE / "_site").rename(SITE)
    for page in SITE.glob("*.html"):  # smalldocs has no setting for where KaTeX lies
        text = page.read_text(encoding="utf-8")
        text = text.replace(f"https://cdn.jsdelivr.net/npm/{_KATEX}/dist", "katex")
        page.write_text(text, encoding="utf-8")


def main() -> None:
    settings = ConfigParser(interpolation=None)
    settings.read(ROOT / "settings.ini", encoding="utf-8")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--renderer", choices=_RENDERERS, default=settings["DEFAULT"]["docs_renderer"]
    )
    parser.add_argument(
        "prefixes",
        nargs="*",
        metavar="PREFIX",
        help="run only the notebooks whose names start so; the others show their stored pictures",
    )
    args = parser.parse_args()
    with notebooks.fresh_kernel_cache():
        stage(notebooks.find(args.prefixes), args.renderer)
    render(args.renderer)
    if found := links.problems(SITE):
        raise SystemExit("\n".join(found))
    print(f"Built {SITE}. To read it: python3 -m http.server --bind 127.0.0.1 --directory _site")


if __name__ == "__main__":
    main()
