"""Write the API reference from the exported modules' signatures, comments and docstrings."""

import ast
import textwrap
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import lfdepth
from tools.notebooks import ROOT, find, module_name, read

_Definition = ast.FunctionDef | ast.ClassDef
_SHOWN_DECORATORS = {"property", "cached_property", "classmethod", "staticmethod", "contextmanager"}

_MAIN = """---
title: API reference
description: The public classes and functions.
---

These names [keep working](contributing.md#compatibility) in every later release. Those without a
module come from `lfdepth` itself. The single stages of the method are listed
[by module](modules.md).
"""

# With `lfdepth.__all__`, this is the public surface. Names may be added, and never removed.
PUBLIC = {
    "editing": ["insert", "paint", "carry_mask"],
    "rendering": ["refocus", "render_view"],
    "io.writers.viewfiles": ["save_views", "save_quilt", "save_animation"],
    "metrics": ["evaluate", "mse100", "bad_pixels", "consistency", "consistency_by_view"],
    "core.cameras": ["parse_orientation"],
    "scene": ["make_scene"],
}

_MODULES = """---
title: Modules
description: The parts of the method, in the order of the notebooks.
toc-depth: 2
---

These are there to be read and tried. Unless the [API reference](api.md) lists them too, they change
as the method improves.
"""


@dataclass(frozen=True)
class Entry:
    """One public name of a module."""

    module: str
    name: str
    text: str  # Markdown: the docstring and the signature

    @property
    def path(self) -> str:
        return f"lfdepth.{self.module}.{self.name}"


def _is_public(node: ast.stmt) -> bool:
    return isinstance(node, _Definition) and (node.name == "__init__" or node.name[0] != "_")


def _header(node: _Definition, lines: list[str]) -> list[str]:
    """The lines from `def` or `class` to the colon, with their comments."""
    first = node.body[0]
    end = min(part.lineno for part in (first, *getattr(first, "decorator_list", [])))
    marks = [mark for mark in node.decorator_list if ast.unparse(mark) in _SHOWN_DECORATORS]
    header = [lines[mark.lineno - 1] for mark in marks]
    header += lines[node.lineno - 1 : max(end - 1, node.lineno)]
    return [line.split("  # type:")[0] for line in header if line.strip()]


def _stub(node: _Definition, lines: list[str]) -> str:
    """A signature, and for a class its fields and public methods."""
    stub = _header(node, lines)
    for member in node.body if isinstance(node, ast.ClassDef) else []:
        if isinstance(member, ast.AnnAssign) and not ast.unparse(member).startswith("_"):
            stub += lines[member.lineno - 1 : member.end_lineno]
        elif isinstance(member, ast.FunctionDef) and _is_public(member):
            summary = ast.get_docstring(member)
            body = f'"{summary}"' if summary else "..."
            stub += ["", *_header(member, lines), textwrap.indent(body, " " * 8)]
    return "\n".join(stub)


def _entries(module: str, source: str) -> list[Entry]:
    lines, entries = source.splitlines(), []
    for node in ast.parse(source).body:
        if isinstance(node, _Definition):
            name, stub, summary = node.name, _stub(node, lines), ast.get_docstring(node) or ""
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
            stub, summary = "\n".join(lines[node.lineno - 1 : node.end_lineno]), ""
        else:
            continue
        if name.isidentifier() and name[0] != "_" and "TypeVar(" not in stub:
            entries.append(Entry(module, name, f"{summary}\n\n```python\n{stub}\n```\n"))
    return entries


def _top_level(entries: list[Entry]) -> dict[str, Entry]:
    """The entries of the public surface."""
    by_path = {entry.path: entry for entry in entries}
    names = getattr(lfdepth, "__all__", [])
    values = {name: getattr(lfdepth, name) for name in names}
    top = {name: by_path[f"{value.__module__}.{name}"] for name, value in values.items()}
    paths = [f"{module}.{name}" for module, names in PUBLIC.items() for name in names]
    return top | {path: by_path[f"lfdepth.{path}"] for path in paths}


def write(folder: Path) -> dict[str, str]:
    """Write api.md and modules.md. Returns the address of each name that prose may mention."""
    page, entries = [_MODULES], []
    for path in find():
        if module := module_name(read(path)):
            source = (ROOT / "lfdepth" / f"{module.replace('.', '/')}.py").read_text(
                encoding="utf-8"
            )
            summary = (ast.get_docstring(ast.parse(source)) or "").split("\n\n")[0]
            page.append(f"## lfdepth.{module}\n\n{summary} Source: [{path.stem}]({path.name}).\n")
            for entry in _entries(module, source):
                page.append(f"### {entry.name} {{#{entry.path}}}\n\n{entry.text}")
                entries.append(entry)
    (folder / "modules.md").write_text("\n".join(page), encoding="utf-8")

    top = _top_level(entries)
    page = [_MAIN, *(f"## {name} {{#{name}}}\n\n{entry.text}" for name, entry in top.items())]
    (folder / "api.md").write_text("\n".join(page), encoding="utf-8")

    uses = Counter(entry.name for entry in entries)
    links = {entry.path: f"/modules.md#{entry.path}" for entry in entries}
    links |= {e.name: links[e.path] for e in entries if uses[e.name] == 1}
    return links | {f"lfdepth.{name}": f"/api.md#{name}" for name in top}
