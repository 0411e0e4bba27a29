"""Build the documentation site in _site/: `python -m tools.docs`.

The notebooks are run and staged in _proc/ with the generated pages. The renderer that settings.ini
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
from typing import Any

import yaml
from nbclient.exceptions import CellExecutionError
from nbformat import from_dict

from tools import api, links, notebooks, options
from tools.notebooks import NBS, ROOT, Cell, Notebook, code, directives

STAGE, SITE = ROOT / "_proc", ROOT / "_site"

_KATEX = "katex@0.16.11"
# `render` turns the attribute into a link, which a renderer would point at the page itself.
_DOWNLOAD = '<p class="lf-download"><a data-notebook="{}">Download this notebook</a></p>\n\n'
_NOTICE = re.compile(r"Compiling lfdepth\..*\n")
_RENDERERS = {
    "smalldocs": [sys.executable, "-m", "smalldocs.cli", "render", "--strict"],
    "quarto": ["quarto", "render"],
}


def _cell(kind: str, source: str) -> Cell:
    return from_dict({"cell_type": kind, "metadata": {}, "source": source})  # type: ignore[no-untyped-call]


def _head(text: str, name: str) -> re.Match[str]:
    """The `# Title` and the `> description` with which a page starts."""
    if head := re.match(r"# (.+)\n+> (.+)\n*", text):
        return head
    raise SystemExit(f"{name} must start with '# Title' and a '> description' line.")


def _title(path: Path) -> str:
    """A page's title, after its number if it is a chapter."""
    title = _head(notebooks.read(path).cells[0].source, path.name)[1]
    return f"{int(path.name[:2])}. {title}" if path.name[:2].isdigit() else title


def _with_front_matter(text: str, path: Path) -> list[Cell]:
    """A page's first cell, with its `# Title` and `> description` turned into front matter."""
    head = _head(text, path.name)
    front: dict[str, object] = {"title": head[1], "description": head[2]}
    download = _DOWNLOAD.format(path.stem) if path.name[:2].isdigit() else ""
    if notebooks.is_internal(path):
        front["search"] = False
    matter = f"---\n{yaml.safe_dump(front, allow_unicode=True, width=1000)}---"
    return [_cell("raw", matter), _cell("markdown", download + text[head.end() :])]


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
            cell.source = re.sub(r"(?m)^#\| *export[si]?\n", "", cell.source)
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


def _breakable(maths: re.Match[str]) -> str:
    """Equations that stand side by side, grouped so that a narrow page breaks only between them."""
    parts = maths[1].split(r"\qquad")
    if len(parts) == 1 or re.search(r"\\(begin|left|tag)", maths[1]):
        return maths[0]
    return "$$" + r"\qquad\allowbreak".join(f"{{{part.strip()} }}" for part in parts) + "$$"


def _shows_a_run(notebook: Notebook, path: Path) -> bool:
    """Whether a page needs running. Plumbing without sliders shows its stored outputs."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    if notebooks.is_internal(path):
        return any("Sliders for" in str(cell.outputs) for cell in cells)
    return bool(cells)


def _stage_notebook(path: Path, run: bool) -> str | None:
    """Stage one notebook. Returns what went wrong, if it failed to run."""
    notebook: Notebook = notebooks.read(path)
    if (shared := notebooks.shared_run(path)) and shared.exists():
        ran = notebooks.read(shared)
        if [cell.source for cell in ran.cells] == [cell.source for cell in notebook.cells]:
            notebook, run = ran, False
    if run and _shows_a_run(notebook, path):
        print(f"Running {path.name}", flush=True)
        try:
            notebooks.execute(notebook, for_site=True)
        except CellExecutionError as error:
            return f"{path.name}: {error}"
    if path == api.NOTEBOOK:
        api.merge(notebook)
    first, *rest = notebook.cells
    notebook.cells = _with_front_matter(first.source, path) + _readable(rest)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.source = _flattened(cell.source)
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"(?s)\$\$(.+?)\$\$", _breakable, cell.source)
        if cell.cell_type == "code":  # a notebook that was run by hand may have stored the notice
            cell.outputs = [
                out for out in cell.outputs if not _NOTICE.fullmatch(out.get("text", ""))
            ]
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "text/html" in data:
                uri = r"data:image/(png|jpeg);base64,([\w+/=]+)"
                html = re.sub(uri, _frame_file, data["text/html"])
                data["text/html"] = re.sub(r'href="[\w./]+/(\w+)\.ipynb', r'href="\1.html', html)
    (STAGE / path.name).write_text(notebooks.tidied(notebook), encoding="utf-8")
    return None


def _stage_katex() -> None:
    """Copy KaTeX from npm's registry into the site, so that maths needs no CDN."""
    folder = ROOT / "build" / _KATEX
    files = folder / "node_modules" / "katex"
    if not files.exists():
        npm = shutil.which("npm") or sys.exit("The site's maths needs npm, to fetch KaTeX.")
        flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--prefix", str(folder)]
        subprocess.run([npm, "install", *flags, _KATEX], check=True)
    unused = shutil.ignore_patterns("*.mjs", "*.ttf", "*.woff", "*.md")
    shutil.copytree(files / "dist", STAGE / "katex", ignore=unused)
    shutil.copy(files / "LICENSE", STAGE / "katex")


def _menu(folder: Path) -> list[dict[str, Any]]:
    """The sidebar's entries for a folder's notebooks, with a section for each folder in it."""
    paths = [path for path in notebooks.find() if path.is_relative_to(folder)]
    below = sorted({path.relative_to(folder).parts[0] for path in paths if path.parent != folder})
    return [
        *({"text": _title(path), "href": path.name} for path in paths if path.parent == folder),
        *({"section": name, "contents": _menu(folder / name)} for name in below),
    ]


def _stage_config(renderer: str) -> None:
    """Copy _quarto.yml, adding what depends on the renderer and on the environment."""
    config = yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))
    website = config["website"]
    for section in website["sidebar"]["contents"]:
        if folder := section.pop("folder", None):
            listed = section.get("contents", [])
            rest = [entry for entry in _menu(NBS / folder) if entry.get("href") not in listed]
            section["contents"] = listed + rest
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
    generated = {
        "_symbols.json": json.dumps(api.symbols()),
        "modules.md": api.modules_page(),
        "command-options.md": options.commands_page(),
        "method-parameters.md": options.parameters_page(),
    }
    for name, text in generated.items():
        (STAGE / name).write_text(text, encoding="utf-8")
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        errors = pool.map(lambda path: _stage_notebook(path, path in to_run), notebooks.find())
        if message := "\n".join(filter(None, errors)):
            raise SystemExit(message)


def _index_terms() -> None:
    """Have a search for a term of the glossary lead first to the chapter that explains it."""
    path = SITE / "search.json"
    entries = json.loads(path.read_text(encoding="utf-8"))
    titles = {entry["href"].split("#")[0]: entry["title"] for entry in entries}
    glossary = notebooks.read(NBS / "reference" / "glossary.ipynb")
    text = _flattened("\n".join(cell.source for cell in glossary.cells))
    pattern = r"(?m)^\*\*(.+?)\.?\*\* (.+) See \[.+?\]\((\w+)\.ipynb(.*?)\)\.$"
    for term, meaning, page, anchor in re.findall(pattern, text):
        title, href = titles[f"{page}.html"], f"{page}.html{anchor}"
        entries.append(
            {"objectID": term, "href": href, "title": title, "section": term, "text": meaning}
        )
    path.write_text(json.dumps(entries, ensure_ascii=False), encoding="utf-8")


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
        text = re.sub(r'data-notebook="(\w+)"', r'download href="notebooks/\1.ipynb"', text)
        page.write_text(text, encoding="utf-8")
    (SITE / "notebooks").mkdir()
    for path in notebooks.find():
        if path.name[:2].isdigit():
            shutil.copy(path, SITE / "notebooks")
    _index_terms()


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
