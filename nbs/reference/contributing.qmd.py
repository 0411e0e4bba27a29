"""---
title: Contributing
description: The edit and test loop, the floor plan, and the compatibility promises.
---"""

from tools.notebooks import ROOT

text = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
print(text.removeprefix("# Contributing").replace("](nbs/", "](../"))
