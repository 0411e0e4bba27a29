"""Merge the signatures that griffe reads from lfdepth/ into the API reference's notebook.

A cell of that notebook that starts with a public name as its heading gets the name's signature,
docstring and parameters. A parameter's text is the first of: a line "- `name`: text" in that cell,
the comment beside it in the source, and such a line in the notebook's cell of common parameters.
"""

import re
import textwrap
from collections.abc import Iterator
from functools import cache
from typing import Any

import griffe

import lfdepth
from tools.notebooks import NBS, ROOT, Notebook, find, module_name, read

NOTEBOOK = NBS / "reference" / "api.ipynb"

# With `lfdepth.__all__`, this is the public surface. Names may be added, and never removed.
PUBLIC = {
    "editing": ["insert", "paint", "carry_mask"],
    "rendering": ["refocus", "render_view"],
    "io.writers.viewfiles": ["save_views", "save_quilt", "save_animation"],
    "metrics": ["evaluate", "mse100", "bad_pixels", "consistency", "consistency_by_view"],
    "core.cameras": ["parse_orientation"],
    "core.poses": ["Poses"],
    "scene": ["make_scene"],
}

_HEADING = re.compile(r"### (\w+)\n+")
_NOTE = re.compile(r"^- `(\w+)`: (.+)\n?", re.MULTILINE)
_COMMON = "## Common parameters"
_EXTENDS = {"estimate_to_file": "estimate"}  # lists only the parameters that the other lacks

_MODULES = """---
title: Modules
description: Each module of the package, and the notebook that it is exported from.
search: false
---

These are there to be read and tried. Unless the [API reference](api.ipynb) lists a name, it changes
as the method improves.

| Module | Notebook | Defines |
|---|---|---|
"""

Definition = Any  # one of griffe's functions, classes or attributes
Notes = dict[str, str]


@cache
def _package() -> Definition:
    return griffe.load("lfdepth", search_paths=[ROOT], allow_inspection=False)


def public() -> dict[str, str]:
    """Each public name, with the path by which a program calls it."""
    paths = {name: f"lfdepth.{module}.{name}" for module in PUBLIC for name in PUBLIC[module]}
    return paths | {name: f"lfdepth.{name}" for name in lfdepth.__all__}


def _definition(name: str) -> Definition:
    found = _package()[public()[name].removeprefix("lfdepth.")]
    return found.final_target if found.is_alias else found


def _summary(definition: Definition) -> str:
    return " ".join(definition.docstring.value.split()) if definition.docstring else ""


def _parameters(definition: Definition) -> list[Any]:
    return [one for one in definition.parameters if one.name not in ("self", "cls")]


def _comment(definition: Definition, name: str) -> str:
    """The comment beside a parameter, or beside the field of a dataclass."""
    if definition.is_class and "dataclass" not in definition.labels:
        definition = definition.members["__init__"]
    found = re.search(rf"^ +\**{name}: .*?  # (?!type:|noqa)(.+)$", definition.source, re.M)
    return found[1] if found else ""


def _declared(parameter: Any) -> str:
    stars = "**" if parameter.kind is griffe.ParameterKind.var_keyword else ""
    default = "" if stars or parameter.default is None else f"={parameter.default}"
    return f"{stars}{parameter.name}{default}"


def _call(name: str, definition: Definition) -> list[str]:
    """The name, and then each argument, with `*` before those that must be named."""
    parts = [name]
    for parameter in _parameters(definition):
        if parameter.kind is griffe.ParameterKind.keyword_only and "*" not in parts:
            parts.append("*")
        parts.append(_declared(parameter))
    return parts


def _signature(name: str, definition: Definition) -> str:
    name, *parts = _call(name, definition)
    if len(line := f"{name}({', '.join(parts)})") <= 80:
        return line
    lines = textwrap.wrap(", ".join(part.replace(" ", "\0") for part in parts), 76)
    return "\n".join([f"{name}(", *(f"    {line}".replace("\0", " ") for line in lines), ")"])


def _members(definition: Definition) -> Iterator[Definition]:
    """A class's public methods and properties."""
    for name, member in definition.members.items() if definition.is_class else ():
        if name[0] != "_" and (member.is_function or "property" in member.labels):
            yield member


def _sentence(text: str) -> str:
    """Text as a sentence, with its quoted values as code."""
    text = re.sub(r'(?<!`)(\{.*?\}|"[^"]*")', r"`\1`", text)
    return f"{text[:1].upper()}{text[1:]}".removesuffix(".") + "."


def _entry(name: str, text: str, common: Notes, gaps: list[str]) -> str:
    """One name's part of the page. What lacks a description is added to `gaps`."""
    definition, notes = _definition(name), dict(_NOTE.findall(text))
    unused = set(notes)

    def described(owner: Definition, parameter: str) -> str:
        own = notes.get(parameter) if owner is definition else None
        unused.discard(parameter if own else "")
        if not (found := own or _comment(owner, parameter) or common.get(parameter, "")):
            gaps.append(f"{owner.name}: the parameter {parameter} is not described")
        return _sentence(found)

    def summary(owner: Definition) -> str:
        if not (found := _summary(owner)):
            gaps.append(f"{owner.name} has no docstring")
        return found

    parts = [f"### {name} {{#{name}}}", summary(definition)]
    parameters = _parameters(definition)
    if parameters:
        parts.append(f"```python\n{_signature(public()[name], definition)}\n```")
    if base := _EXTENDS.get(name):
        parameters = [one for one in parameters if one.name not in _definition(base).parameters]
    items = [
        f"- **{one.name}** `{one.annotation}`<br>{described(definition, one.name)}"
        for one in parameters
    ]
    members = []
    for member in _members(definition):
        label, arguments = f"**{member.name}**", ""
        if member.is_function:
            label += f"`({', '.join(_call('', member)[1:])})`"
            for one in _parameters(member):
                meaning = described(member, one.name)
                if _comment(member, one.name):  # the others are common parameters
                    arguments += f"<br>`{one.name}`: {meaning}"
        members.append(f"- {label}<br>{summary(member)}{arguments}")
    for title, lines in ("Parameters", items), ("Methods and properties", members):
        if lines:
            parts += [f"**{title}**", "\n".join(["::: {.lf-parameters}", *lines, ":::"])]
    gaps += [f"{name} has no parameter {note}" for note in sorted(unused)]
    text = text.replace("*Method parameters*", "[Method parameters](method-parameters.md)")
    return "\n\n".join([*parts, _NOTE.sub("", text).strip()])


def merge(notebook: Notebook) -> list[str]:
    """Complete the notebook's entries in place. Returns a line for each gap in the reference."""
    cells, gaps, missing = notebook.cells, list[str](), set(public())
    (common,) = (dict(_NOTE.findall(c.source)) for c in cells if c.source.startswith(_COMMON))
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        if cell.cell_type != "markdown" or not (heading := _HEADING.match(cell.source)):
            continue
        name, text = heading[1], cell.source[heading.end() :]
        missing.discard(name)
        needed = {"a link to its chapter": ".ipynb" in text}
        needed["an example"] = following is not None and name in following.source
        if _definition(name).is_function:
            needed |= {"what it returns": "**Returns**" in text, "its errors": "**Raises**" in text}
        gaps += [f"{name} lacks {part}" for part, there in needed.items() if not there]
        cell.source = _entry(name, text, common, gaps)
    return gaps + [f"{name} has no entry" for name in sorted(missing)]


def symbols() -> dict[str, str]:
    """The address of each public name, for the site to link where prose mentions it."""
    return {key: f"/api.ipynb#{name}" for name, path in public().items() for key in (name, path)}


def modules_page() -> str:
    """A table of the modules, with their notebooks, functions and classes."""
    rows = []
    for path in find():
        if module := module_name(read(path)):
            names = ", ".join(
                name
                for name, member in _package()[module].members.items()
                if name[0] != "_" and not member.is_alias and not member.is_attribute
            )
            rows.append(f"| `{module}` | [{path.stem}]({path.name}) | {names} |\n")
    return _MODULES + "".join(sorted(rows))
