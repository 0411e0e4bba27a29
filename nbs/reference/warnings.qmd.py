"""---
title: Warnings
description: Every warning, what it means, and what to try.
order: 16
---"""

import re

from lfdepth.core.doubts import LfdepthWarning

INTRODUCTION = """
The warnings of an estimate stay in `result.settings["warnings"]`, as text. Some of them cap the
confidence of every pixel. Each is a `UserWarning` with a class of its own:

```python
from lfdepth.core.doubts import BlurredViews

warnings.simplefilter("ignore", BlurredViews)
```
"""


def _row(kind: type[LfdepthWarning]) -> str:
    cause, advice = (re.sub(r"\{.*?\}", "…", text) for text in (kind.cause, kind.advice))
    advice = re.sub(r"--[a-z-]+", r"`\g<0>`", advice)  # or the dashes would become one
    cap = f" The confidence is at most {kind.trust:g}." if 0 < kind.trust < 1 else ""
    return f"| {cause}{cap}<br>`{kind.__name__}` | {advice} |"


def warnings_page() -> str:
    """A table for each group of warnings."""
    lines = [INTRODUCTION]
    for group in LfdepthWarning.__subclasses__():
        lines += [f"## {group.__doc__}\n", "| Warning | Advice |", "|---|---|"]
        lines += [*map(_row, group.__subclasses__()), ""]
    return "\n".join(lines)


print(warnings_page())
