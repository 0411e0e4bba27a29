"""---
title: Method parameters
description: The constants and switches that `parameters=` and the commands take.
order: 15
---"""

from lfdepth.core.parameters import ABOUT, About

INTRODUCTION = """
One set of defaults serves every scene, so these are for study more than for tuning.

```python
result = lfdepth.estimate(lf, method="paper", parameters={"tau": 0.3})
result.settings["parameters"]  # the values that it ran with
```

```sh
lfdepth estimate my_views/ --method paper --set tau=0.3
```

An unknown name, a value out of range, and a parameter that the method does not use are all refused.
"""

SWITCHES = """## Switches

Each is a [departure from the paper](../2_paper/22_departures.ipynb). All are on in
`method="paper"`, and off in `method="published"`.
"""


def _item(name: str, text: str) -> str:
    return f"- {name}<br>{text}."


def _list(items: list[str]) -> str:
    return "\n".join(["::: {.lf-parameters}", *items, ":::\n"])


def _parameter(name: str, about: About) -> str:
    meaning = about.meaning[:1].upper() + about.meaning[1:]
    if about.is_switch:
        return _item(f"`{name}`", f"{meaning}, {about.source.removeprefix('ours, ')}")
    default = about.default if isinstance(about.default, bool) else f"{about.default:.3g}"
    return _item(
        f"`{name} = {default}`" + (f" (the paper's {about.symbol})" if about.symbol else ""),
        f"{meaning}. It takes {about.allowed}. Methods: {', '.join(about.methods)}. "
        f"Source of the default: {about.source}",
    )


def parameters_page() -> str:
    """The constants, and then the switches."""
    constants, switches = (
        _list([_parameter(name, about) for name, about in ABOUT.items() if about.is_switch == kind])
        for kind in (False, True)
    )
    return "\n".join([INTRODUCTION, "## Constants\n", constants, SWITCHES, switches])


print(parameters_page())
