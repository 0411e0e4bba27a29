"""---
title: Modules
description: Each module of the package, and the notebook that it is exported from.
search: false
order: 0
---"""

import re

from tools.notebooks import ROOT

print("""
These are there to be read and tried. Unless the [API reference](../reference/api.ipynb) lists a
name, it changes as the method improves.

| Module | Defines |
|---|---|""")
for path in sorted(ROOT.glob("lfdepth/**/*.py")):
    text = path.read_text(encoding="utf-8")
    if source := re.search(r"File to edit: [./]*nbs/(.+\.ipynb)", text):
        module = ".".join(path.relative_to(ROOT / "lfdepth").with_suffix("").parts)
        names = ", ".join(re.findall(r"(?m)^(?:def|class) ([a-zA-Z]\w*)", text))
        print(f"| [`{module}`](../{source[1]}) | {names} |")
