"""Find, run and tidy the notebooks.

`python -m tools.notebooks [--run | --site] [PREFIX...]` strips what should not be committed from
the notebooks whose name or folder starts with a prefix, after running them if asked. With no
prefix it also spells every link to a section as JupyterLab does.
"""

import argparse
import hashlib
import json
import os
import re
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.manager import AsyncKernelManager, KernelManager
from nbclient import NotebookClient
from traitlets.config import Config

ROOT = Path(__file__).resolve().parent.parent
NBS, INTERNALS = ROOT / "nbs", ROOT / "nbs" / "internals"

Notebook = Any  # nbformat's nested dictionary, whose keys are also attributes
Cell = Any

_KERNEL = {"display_name": "python3", "language": "python", "name": "python3"}
_LIVE_WIDGET = "application/vnd.jupyter.widget-view+json"
_FOLDED = re.compile(r"^#\| *(code-fold: true|echo: false|hide$)", re.MULTILINE)
_SECTION_LINK = re.compile(r"(?<=\]\()([\w./]+\.ipynb|)#([^\s()]+)(?=\))")


def find(prefixes: Sequence[str] = ()) -> list[Path]:
    """The notebooks in reading order: all, or those whose name or folder starts with a prefix."""
    names = {path: path.relative_to(NBS).parts for path in sorted(NBS.rglob("*.ipynb"))}
    names = {path: parts for path, parts in names.items() if all(p[0] not in "._" for p in parts)}

    def named(*starts: str) -> list[Path]:
        return [path for path, parts in names.items() if any(p.startswith(starts) for p in parts)]

    for prefix in prefixes:
        if not named(prefix):
            raise SystemExit(f"No notebook or folder in {NBS} starts with {prefix!r}.")
    return named(*prefixes or [""])


def read(path: Path) -> Notebook:
    """A notebook as it is stored."""
    return nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]


def directives(cell: Cell) -> dict[str, str]:
    """A code cell's `#|` lines, as names and their arguments."""
    lines = cell.source if cell.cell_type == "code" else ""
    return dict(re.findall(r"^#\| *([\w-]+):? *(.*)$", lines, flags=re.MULTILINE))


def code(cell: Cell) -> str:
    """A code cell's source without its directives."""
    return re.sub(r"^#\|.*\n?", "", cell.source, flags=re.MULTILINE).strip()


def has_live_outputs(path: Path) -> bool:
    """Whether the site wants a run of a notebook. Plumbing without sliders shows stored outputs."""
    wanted = "Sliders for" if INTERNALS in path.parents else '"cell_type": "code"'
    return wanted in path.read_text(encoding="utf-8")


def run_file(path: Path) -> Path:
    """Where a notebook's run for the site is kept, until its code or the library changes."""
    cells = [(cell.id, cell.source) for cell in read(path).cells if cell.cell_type == "code"]
    library = b"".join(module.read_bytes() for module in sorted(ROOT.glob("lfdepth/**/*.py")))
    key = hashlib.sha256(repr(cells).encode() + library).hexdigest()[:16]
    return ROOT / "build" / "runs" / path.relative_to(NBS).with_suffix(f".{key}.json")


def keep_run(notebook: Notebook, path: Path) -> None:
    """Keep a run for the site, in place of the earlier ones."""
    (file := run_file(path)).parent.mkdir(parents=True, exist_ok=True)
    for old in file.parent.glob(f"{path.stem}.*"):
        old.unlink()
    file.write_text(tidied(notebook), encoding="utf-8")


def execute(
    notebook: Notebook, *, for_site: bool = False, manager: type[KernelManager] = AsyncKernelManager
) -> None:
    """Run a notebook from the top in a fresh kernel, and keep the outputs in it."""
    with tempfile.TemporaryDirectory() as folder:
        private_sockets = {"transport": "ipc", "ip": f"{folder}/kernel"}
        client = NotebookClient(
            notebook,
            config=Config(KernelManager=private_sockets),
            kernel_name="python3",
            kernel_manager_class=manager,
            timeout=900,
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
        )
        client.execute(cwd=str(NBS), env={**os.environ, "LFDEPTH_SITE": str(int(for_site))})


def tidied(notebook: Notebook) -> str:
    """A notebook's file without run counts or widgets, and with no metadata but its folds."""
    stored = json.loads(nbformat.writes(notebook))  # type: ignore[no-untyped-call]
    stored["metadata"] = {"kernelspec": _KERNEL}
    for cell in stored["cells"]:
        folded = cell["cell_type"] == "code" and _FOLDED.search("".join(cell["source"]))
        if folded:  # JupyterLab shows the first line of a folded cell, so its label goes there
            cell["source"].sort(key=lambda line: not line.startswith("#| code-summary:"))
        cell["metadata"] = {"jupyter": {"source_hidden": True}} if folded else {}
        for part in (cell, *cell.get("outputs", [])):
            data = part.get("data", {})
            data.pop(_LIVE_WIDGET, None)
            if 'class="lf-still"' in "".join(data.get("text/html", "")):
                del data["text/html"]  # the same picture is there as an image
            if "execution_count" in part:
                part["execution_count"] = None
        if cell["cell_type"] == "code":  # widgets and cleared progress bars are now empty
            cell["outputs"] = [output for output in cell["outputs"] if output.get("data") != {}]
    return json.dumps(stored, indent=1, sort_keys=True, ensure_ascii=False) + "\n"


def _site_anchor(heading: str) -> str:
    """Pandoc's name for a section, from its heading or from JupyterLab's name for it."""
    return "-".join(re.sub(r"[^\w\s.-]", "", heading.lower()).replace("-", " ").split())


@cache
def _lab_anchors(path: Path) -> dict[str, str]:
    """JupyterLab's names for a notebook's sections, by the site's. The API's are the same."""
    if path.name == "api.ipynb" or not path.exists():
        return {}
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    texts = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    headings = re.findall(r"(?m)^#+ ([^()\n]+)$", "\n".join(texts))
    return {_site_anchor(h): re.sub("[`*]", "", h).replace(" ", "-") for h in reversed(headings)}


def respelled(text: str, page: Path, *, for_site: bool = False) -> str:
    """A page's Markdown with its links to sections as `#The-weights`, or the site's `#the-weights`.

    JupyterLab keeps a heading's capitals and punctuation in its anchor, and Pandoc does not.
    """

    def spelled(link: re.Match[str]) -> str:
        anchors = _lab_anchors((page.parent / link[1]).resolve() if link[1] else page)
        if (anchor := _site_anchor(link[2])) not in anchors:
            return link[0]
        return f"{link[1]}#{anchor if for_site else anchors[anchor]}"

    return _SECTION_LINK.sub(spelled, text)


def _run_for_site(path: Path) -> None:
    if has_live_outputs(path) and not run_file(path).exists():
        print(f"Running {path.name}", flush=True)
        execute(notebook := read(path), for_site=True)
        keep_run(notebook, path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prefixes", nargs="*", metavar="PREFIX")
    parser.add_argument("--run", action="store_true", help="run them, to refresh their pictures")
    parser.add_argument("--site", action="store_true", help="only draw the site's sliders")
    args = parser.parse_args()
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        if args.site:
            list(pool.map(_run_for_site, find(args.prefixes)))
        else:
            for path in find(args.prefixes):
                notebook = read(path)
                if args.run:
                    print(f"Running {path.name}", flush=True)
                    execute(notebook)
                for cell in notebook.cells:
                    if cell.cell_type == "markdown" and not args.prefixes:
                        cell.source = respelled(cell.source, path)
                path.write_text(tidied(notebook), encoding="utf-8")
