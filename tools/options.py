"""Write the pages that list the command line's options and the method's parameters."""

import re
from argparse import Action, ArgumentParser, _SubParsersAction

from lfdepth.app.cli import _parser
from lfdepth.core.parameters import ABOUT, About

_COMMANDS = """---
title: Command options
description: Every argument of every command, as `lfdepth COMMAND --help` lists them.
---

[The command line](commandline.ipynb) says what the commands write, and what their exit codes mean.
"""

_PARAMETERS = """---
title: Method parameters
description: The constants and switches that `parameters=` and `--set` take.
---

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

_SWITCHES = """## Switches

Each is a [departure from the paper](22_departures.ipynb). All are on in `method="paper"`, and off
in `method="published"`.
"""


def commands() -> dict[str, ArgumentParser]:
    """The parser of each command, by name."""
    (found,) = (action for action in _parser()._actions if isinstance(action, _SubParsersAction))
    return dict(found.choices)


def _item(name: str, text: str) -> str:
    return f"- {name}<br>{text}."


def _list(items: list[str]) -> str:
    return "\n".join(["::: {.lf-parameters}", *items, ":::\n"])


def _option(parser: ArgumentParser, action: Action) -> str:
    usage = parser._get_formatter()._format_action_invocation(action)
    text = re.sub(r"([*'-])", r"\\\1", action.help or "")
    if action.required and action.option_strings:
        text += "; required"
    return _item(f"`{usage}`", text)


def commands_page() -> str:
    """Each command's own options, and then the groups that several commands share."""
    page, shared = [_COMMANDS], dict[str, tuple[str, list[str]]]()
    for name, parser in commands().items():
        own, links = [], []
        for group in parser._action_groups:
            items = [_option(parser, one) for one in group._group_actions if one.dest != "help"]
            title = group.title or ""
            if group in (parser._positionals, parser._optionals) or name == "demo":
                own += items
            elif shared.setdefault(title, (title.split()[0].strip(","), items))[1] == items:
                links.append(f"[{shared[title][0]}](#{shared[title][0]})")
            else:
                own += items
        summary = parser.description or ""
        page += [f"## lfdepth {name}\n\n{summary[:1].upper()}{summary[1:]}.\n", _list(own)]
        if links:
            page.append(f"It also takes these groups of options: {', '.join(links)}.\n")
    for title, (anchor, items) in shared.items():
        page += [f"## {title[:1].upper()}{title[1:]} {{#{anchor}}}\n", _list(items)]
    return "\n".join(page)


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
    return "\n".join([_PARAMETERS, "## Constants\n", constants, _SWITCHES, switches])
