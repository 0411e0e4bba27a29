"""---
title: Command options
description: Every argument of every command, as its help lists them.
order: 25
---"""

import re
from argparse import Action, ArgumentParser, _SubParsersAction

from lfdepth.app.cli import _parser

INTRODUCTION = """
[The command line](commandline.ipynb) says what the commands write, and what their exit codes mean.
"""


def commands() -> dict[str, ArgumentParser]:
    """The parser of each command, by name."""
    (found,) = (action for action in _parser()._actions if isinstance(action, _SubParsersAction))
    return dict(found.choices)


def _list(items: list[str]) -> str:
    return "\n".join(["::: {.lf-parameters}", *items, ":::\n"])


def _option(parser: ArgumentParser, action: Action) -> str:
    usage = parser._get_formatter()._format_action_invocation(action)
    text = re.sub(r"([*'-])", r"\\\1", action.help or "")
    if action.required and action.option_strings:
        text += "; required"
    return f"- `{usage}`<br>{text}."


def commands_page() -> str:
    """Each command's own options, and then the groups that several commands share."""
    page, shared = [INTRODUCTION], dict[str, tuple[str, list[str]]]()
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


print(commands_page())
