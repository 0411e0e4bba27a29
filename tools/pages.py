"""The processor with which nbdev turns a notebook into a page. pyproject.toml names it.

It stands in for stock processors that would drop the text below a title, and the exported code.
"""

import ast
import base64
import hashlib
import html
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from contextlib import suppress
from pathlib import Path

import yaml
from fastcore.nbio import mk_cell, read_nb
from nbdev.config import nbpath2html
from nbdev.process import Processor
from nbdev.showdoc import show_doc

import lfdepth
from tools import api
from tools.notebooks import INTERNALS, NBS, ROOT, Cell, code, directives, respelled, run_file

STAGE = ROOT / "_proc"
MOVED = tomllib.loads((ROOT / "tools" / "moved.toml").read_text(encoding="utf-8"))
_KATEX = ROOT / "build" / "katex@0.16.11"
_FIRST = ["install", "api", "commandline", "formats", "outputs", "performance"]  # in the sidebar
_SET_UP = "**Example**, to run after [the set-up block](#set-up):"


def _file(data: bytes, suffix: str, page: Path) -> str:
    """Put data in a file of the site, and return its address as seen from a page."""
    path = STAGE / "files" / f"{hashlib.sha256(data).hexdigest()[:16]}.{suffix}"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data)
    return "../" * (len(page.relative_to(NBS).parts) - 1) + f"files/{path.name}"


def _stage_katex() -> None:
    """Copy KaTeX from npm's registry into the site, so that maths needs no other host."""
    if not _KATEX.exists():
        npm = shutil.which("npm") or sys.exit("The site's maths needs npm, to fetch KaTeX.")
        _KATEX.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=_KATEX.parent) as folder:
            command = [npm, "install", "-s", "--ignore-scripts", "--prefix", folder, _KATEX.name]
            subprocess.run(command, check=True)
            with suppress(OSError):  # another worker was first
                Path(folder, "node_modules", "katex").rename(_KATEX)
    unused = shutil.ignore_patterns("*.mjs", "*.ttf", "*.woff", "*.md", "contrib", "katex.js")
    shutil.copytree(_KATEX / "dist", STAGE / "katex", ignore=unused, dirs_exist_ok=True)
    shutil.copy(_KATEX / "LICENSE", STAGE / "katex")


def _stage_addresses() -> None:
    """Tell Quarto where the site and the repository lie, if the environment knows."""
    site, source = (os.environ.get(f"LFDEPTH_{name}_URL") for name in ("SITE", "REPOSITORY"))
    website: dict[str, object] = {"site-url": site} if site else {}
    website |= {"navbar": {"right": [{"text": "Source", "href": source}]}} if source else {}
    (STAGE / "_quarto.yml.local").write_text(yaml.safe_dump({"website": website}))


def alt_text(cell: Cell, plain: str) -> str:
    """A picture's `#| fig-alt:`, or else its panels' titles. A plot without the former has none."""
    titles = "" if plain.startswith("<") else re.sub(r"^Sliders for .*?: ", "", plain)
    return directives(cell).get("fig-alt", titles).strip('"')


def _shown(cell: Cell, page: Path) -> list[Cell]:
    """What a code cell becomes. An answer's opening comment turns into prose, folded with it."""
    if cell.source.startswith("show_doc("):
        entry = eval(cell.source, {"lfdepth": lfdepth, "show_doc": show_doc, "notes": api.notes})
        return [mk_cell(entry.text, "markdown")]
    for data in (output.get("data", {}) for output in cell.outputs):
        text = data.get("text/html")
        if not text and (kind := next((k for k in data if k.startswith("image/")), None)):
            alt = html.escape(alt_text(cell, data.get("text/plain", "")))
            text = f'<img alt="{alt}" src="data:{kind};base64,{data[kind].strip()}">'
        if text:  # as Markdown, because for HTML Quarto would load scripts from other hosts
            uri = r"data:image/(\w+);base64,([\w+/=]+)"
            text = re.sub(uri, lambda m: _file(base64.b64decode(m[2]), m[1], page), text)
            text = re.sub(r'(?<=href=")[\w./]+\.ipynb', lambda m: str(nbpath2html(m[0])), text)
            data.clear()
            data["text/markdown"] = f"```{{=html}}\n{text}\n```"
    if page == api.PAGE and api.needs_set_up(cell):  # a search lands far below that block
        return [mk_cell(_SET_UP, "markdown"), cell]
    if directives(cell).get("code-summary") != '"Answer"':
        return [cell]
    _, words, cell.source = re.split(r"\A((?:#.*\n?)*)", code(cell))
    opening = "<details><summary>Answer</summary>\n\n" + re.sub(r"(?m)^# ?", "", words)
    return [mk_cell(opening, "markdown"), cell, mk_cell("</details>", "markdown")]


def _is_background(cell: Cell) -> bool:
    """Whether a cell is imports or library code that the text does not walk through."""
    if cell.cell_type != "code" or cell.outputs or {"exports", "code-fold"} & set(directives(cell)):
        return False
    imports = all(isinstance(one, ast.Import | ast.ImportFrom) for one in cell.parsed_() or [0])
    return imports or bool({"export", "exporti"} & directives(cell).keys())


def _folded(source: str) -> Cell:
    """Code behind a line that names what it defines."""
    names = re.findall(r"(?m)^(?:def|class) (\w+)", source)
    shown = ", ".join([name for name in names if name[0] != "_"] or names)
    summary = f"Source of `{shown}`" if shown else "Definitions" if " = " in source else "Imports"
    return mk_cell(f"#| code-fold: true\n#| code-summary: {json.dumps(summary)}\n{source}")


def old_addresses(page: Path) -> list[str]:
    """Where a page used to be. Quarto leaves a redirect at each, which keeps the #section."""
    address = nbpath2html(page.relative_to(NBS)).as_posix()
    return [f"/{old}" for old, new in MOVED.items() if new == address]


def _head(text: str, page: Path) -> list[Cell]:
    """The first cell, with its title and description as front matter."""
    if not (head := re.match(r"# (.+)\n+> (.+)\n*", text)):
        raise ValueError(f"{page.name} must start with '# Title' and a '> description' line.")
    front = {"title": head[1], "description": head[2], "output-file": nbpath2html(page).name}
    front |= {"search": INTERNALS not in page.parents, "api": " ".join(api.public())}  # site.lua
    front |= {"order": 10 * _FIRST.index(page.stem)} if page.stem in _FIRST else {}
    front |= {"aliases": old} if (old := old_addresses(page)) else {}
    text = text[head.end() :]
    if page.name[:2].isdigit():
        front["title"] = f"{int(page.name[:2])}.\N{NO-BREAK SPACE}{head[1]}"
        copy = _file(page.read_bytes(), "json", page)  # Quarto would render an .ipynb
        text = f'<a download="{page.name}" href="{copy}">Download this notebook</a>\n\n{text}'
    return [mk_cell(f"---\n{yaml.safe_dump(front)}---", "raw"), mk_cell(text, "markdown")]


class Page(Processor):  # type: ignore[misc]
    """Shows the outputs of a notebook's run for the site if there is one, else its stored ones."""

    def begin(self) -> None:
        page, (first, *rest) = Path(self.nb.path_), self.nb.cells
        for cell in (cell for cell in self.nb.cells if cell.cell_type == "markdown"):
            cell.source = respelled(cell.source, page, for_site=True)
        ran = read_nb(run).cells if (run := run_file(page)).exists() else []
        outputs = {cell.id: cell.get("outputs") for cell in ran}
        for cell in (cell for cell in rest if cell.cell_type == "code"):
            cell.outputs = outputs.get(cell.id, cell.outputs)
        self.nb.cells = cells = _head(first.source, page)
        visible = (one for one in rest if not {"hide", "default_exp"} & directives(one).keys())
        for background, group in itertools.groupby(visible, _is_background):
            for cell in [_folded("\n\n".join(map(code, group)))] if background else group:
                cells += _shown(cell, page) if cell.cell_type == "code" else [cell]
        for cell in (cell for cell in cells if cell.cell_type == "markdown"):  # no numbered figures
            cell.source = re.sub(r'!\[([^]"]+)\](\(.+?\))', r'![]\2{alt="\1"}', cell.source)
        if any("$" in cell.source for cell in cells) and not (STAGE / "katex").exists():
            _stage_katex()
        if page == NBS / "index.ipynb":
            _stage_addresses()
