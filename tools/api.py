"""The public names, and how `show_doc` writes their entries in the API reference."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import is_dataclass
from functools import partial
from typing import Any

from fastcore.docments import docments, format_params

import lfdepth
from tools.notebooks import NBS, Cell, directives

PAGE = NBS / "reference" / "api.ipynb"

# With `lfdepth.__all__`, this is the public surface. Names may be added, and never removed.
PUBLIC = {
    "editing": ["insert", "paint", "carry_mask", "select", "matte", "remove"],
    "rendering": ["refocus", "lens_blur", "wiggle", "stereo_pair", "render_view"],
    "io.writers.viewfiles": ["save_views", "save_quilt", "save_animation", "save_stereo"],
    "metrics": ["evaluate", "mse100", "bad_pixels", "consistency", "consistency_by_view"],
    "core.cameras": ["parse_orientation"],
    "core.poses": ["Poses"],
    "scene": ["make_scene"],
}

# Classes of which only some members are public.
_ONLY = {"Pinholes": ["stereo", "centres", "resized"]}

# What a parameter means if it has neither a note in its entry nor a comment beside it.
_COMMON = {
    "lf": "a `LightField`, or an array with the axes (row, col, y, x, channel)",
    "result": "the `Result` that was estimated from the light field",
    "path": "the file to write, which appears only once it is whole",
    "row": "the view's row in the grid, from 0",
    "col": "the view's column, from 0",
    "y": "pixels down",
    "x": "pixels to the right",
    "disparity": "pixels per view step; larger is nearer",
    "depth": "metres along the optical axis",
    "views": "an array with the axes (row, col, y, x, channel)",
    "camera": "a `Camera`, which turns disparity into metres",
    "orientation": 'which way the cameras ran, such as "hci" or "flip-rows"',
    "changes": "any keywords of the constructor",
    "values": "a dictionary from `to_dict`",
}


def public() -> dict[str, str]:
    """Each public name, with the path by which a program calls it."""
    paths = {name: f"lfdepth.{module}.{name}" for module in PUBLIC for name in PUBLIC[module]}
    return paths | {name: f"lfdepth.{name}" for name in lfdepth.__all__}


def is_example(cell: Cell) -> bool:
    """Whether a cell of the page is code for the reader to copy, as the set-up block is."""
    unseen = {"hide", "echo"} & directives(cell).keys()
    return cell.cell_type == "code" and not unseen and not cell.source.startswith("show_doc(")


def needs_set_up(cell: Cell) -> bool:
    """Whether a cell is an example that leaves its imports and inputs to the set-up block."""
    return is_example(cell) and "import lfdepth" not in cell.source


def _parameters(owner: Any) -> dict[str, Any]:
    if inspect.isclass(owner) and issubclass(owner, Exception):
        return {}
    found = docments(owner, full=True, returns=False, args_kwargs=True)
    return {name: about for name, about in found.items() if name != "self"}


def _arguments(owner: Any) -> list[str]:
    def declared(name: str, about: Any) -> str:
        return name if about.default is inspect.Parameter.empty else f"{name}={about.default!r}"

    return [text.replace("'", '"') for text, _ in format_params(_parameters(owner), declared)]


def _types(owner: Any) -> dict[str, str]:
    """The parameters' types as the source writes them, with its short aliases."""
    owner = owner.__init__ if inspect.isclass(owner) and not is_dataclass(owner) else owner
    tree: Any = ast.parse(textwrap.dedent(inspect.getsource(owner))).body[0]
    declared = tree.body if is_dataclass(owner) else ast.walk(tree.args)
    parts = (ast.unparse(one) for one in declared if isinstance(one, ast.arg | ast.AnnAssign))
    return dict(part.split(" = ")[0].split(": ", 1) for part in parts if ": " in part)


class Entry:
    """A renderer for `show_doc`. It writes lists, which wrap on a phone as comments do not."""

    def __init__(self, symbol: Any, notes: dict[str, str] | None = None, **_: object) -> None:
        self.symbol, self.name, self.notes = symbol, symbol.__name__, notes or {}
        unknown = self.notes.keys() - _parameters(symbol).keys()
        self.gaps = [f"{self.name} has no parameter {name}" for name in sorted(unknown)]
        self.text = "\n\n".join(self._parts())

    def _summary(self, owner: Any) -> str:
        if not owner.__doc__:
            self.gaps.append(f"{owner.__name__} has no docstring")
        return " ".join((owner.__doc__ or "").split())

    def _meaning(self, owner: Any, name: str) -> str:
        note = self.notes.get(name) if owner is self.symbol else None
        if not (text := note or _parameters(owner)[name].docment or _COMMON.get(name, "")):
            self.gaps.append(f"{owner.__name__}: the parameter {name} is not described")
        text = re.sub(r'(`.*?`)|(\{.*?\}|"[^"]*")', lambda m: m[1] or f"`{m[2]}`", text)
        return f"{text[:1].upper()}{text[1:]}".removesuffix(".") + "."

    def _members(self) -> Iterator[str]:
        names = vars(self.symbol) if inspect.isclass(self.symbol) else ()
        for name in _ONLY.get(self.name, names):
            member = getattr(self.symbol, name, None)
            if name[0] != "_" and (read := getattr(member, "fget", getattr(member, "func", None))):
                yield f"- **{name}**<br>{self._summary(read)}"
            elif name[0] != "_" and inspect.isroutine(member):
                about = _parameters(member)
                meanings = {one: self._meaning(member, one) for one in about}
                own = "".join(f"<br>`{k}`: {v}" for k, v in meanings.items() if about[k].docment)
                call = ", ".join(_arguments(member))
                yield f"- **{name}**`({call})`<br>{self._summary(member)}{own}"

    def _parts(self) -> Iterator[str]:
        yield f"## {self.name}\n\n{self._summary(self.symbol)}"
        if names := list(_parameters(self.symbol)):
            yield f"```python\n{public()[self.name]}({', '.join(_arguments(self.symbol))})\n```"
            if self.name == "estimate_to_file":  # its text refers to `estimate` for the rest
                names = [name for name in names if name not in _parameters(lfdepth.estimate)]
            types = _types(self.symbol)
            items = (f"- **{k}** `{types[k]}`<br>{self._meaning(self.symbol, k)}" for k in names)
            yield "**Parameters**\n\n" + "\n".join(items)
        if members := list(self._members()):
            yield "**Methods and properties**\n\n" + "\n".join(members)

    def _repr_markdown_(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return public()[self.name]


def notes(**meanings: str) -> partial[Entry]:
    """A renderer that has these meanings in place of the comments beside the parameters."""
    return partial(Entry, notes=meanings)
