"""Every warning stands in its own words under "What can go wrong", and nothing else does."""

import ast
import re

from tools import notebooks

SENTENCE = re.compile(r"(?:[A-Z…]|\S+…)\S*( \S+){4,}(\.|\. …)")
GATHERS = re.compile(r"warn|doubt", re.IGNORECASE)
NOTICES = "Compiling lfdepth.", "Interrupted.", "… done, … skipped"  # printed beside the warnings


def is_other_text(node):
    """Whether a statement is an error, a docstring or a reader's note."""
    if isinstance(node, ast.Assign):
        return ast.unparse(node.targets[0]).endswith("notes")
    return isinstance(node, ast.Raise) or (
        isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    )


def texts(node, constants):
    """The strings below a node, with … for each value put in."""
    if isinstance(node, ast.JoinedStr):
        parts = (part if isinstance(part, ast.Constant) else part.value for part in node.values)
        plain = (
            part if isinstance(part, ast.Constant | ast.Name) else ast.Pass() for part in parts
        )
        yield "".join(next(texts(part, constants), "…") for part in plain)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield re.sub(r"\{.*?\}", "…", node.value)
    elif isinstance(node, ast.Name) and node.id in constants:
        yield from texts(constants[node.id], {})
    elif not is_other_text(node):
        for child in ast.iter_child_nodes(node):
            yield from texts(child, constants)


def named_strings(nodes):
    return {
        node.targets[0].id: node.value
        for node in nodes
        if isinstance(node, ast.Assign)
        and isinstance(node.targets[0], ast.Name)
        and isinstance(node.value, ast.Constant | ast.JoinedStr)
        and isinstance(getattr(node.value, "value", ""), str)
    }


def warnings_in(sources):
    """The sentences in each function that speaks of warnings or doubts, or in its constants."""
    trees, found = [ast.parse(source) for source in sources], set()
    constants = named_strings(node for tree in trees for node in tree.body)
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.FunctionDef) and GATHERS.search(ast.unparse(node)):
            own = set(texts(node, constants | named_strings(ast.walk(node))))
            found |= {text for text in own if sum(text in other for other in own) == 1}
    return set(filter(SENTENCE.fullmatch, found))


def test_warnings_are_told_from_errors_and_docstrings():
    source = """
FAR = "The scene is {:.0f} m away, which is far."
def check(n):
    "This one is only a docstring."
    if n < 0:
        raise InputError("This one is only an error.")
    advice = "Hold the camera still for longer."
    warnings.warn(f"Only {n} views are sharp. {advice}")
    return Geometry(warnings=[FAR.format(n)])
"""
    expected = {
        "Only … views are sharp. Hold the camera still for longer.",
        "The scene is … m away, which is far.",
    }
    assert warnings_in([source]) == expected


def test_every_warning_is_listed_by_its_opening_words():
    modules = notebooks.ROOT.glob("lfdepth/**/*.py")
    given = warnings_in(path.read_text(encoding="utf-8") for path in modules)
    (chapter,) = (path for path in notebooks.find() if path.stem.endswith("yourown"))
    text = "\n".join(cell.source for cell in notebooks.read(chapter).cells)
    section = text.split("## What can go wrong")[1].split("\n## ")[0]
    quotes = tuple(re.findall(r"(?m)^\| “(.{20,}?)” \|", section))
    assert sorted(warning for warning in given if not warning.startswith(quotes + NOTICES)) == []
    assert [quote for quote in quotes if not any(one.startswith(quote) for one in given)] == []
