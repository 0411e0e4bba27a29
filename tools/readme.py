"""Write README.md from nbs/index.ipynb: `python -m tools.readme`."""

import posixpath
import re

from tools.notebooks import NBS, ROOT, code, directives, read

_NOTICE = "<!-- Made from nbs/index.ipynb by `make readme`. Edit that notebook, not this file. -->"
_RELATIVE_LINK = re.compile(r"(?<=\]\()(?![a-z]+:|#)[^)\s]+")


def readme() -> str:
    """The index notebook's text and visible code, with its links as seen from the root."""
    parts = [_NOTICE]
    for cell in read(NBS / "index.ipynb").cells:
        if cell.cell_type == "markdown":
            parts.append(
                _RELATIVE_LINK.sub(lambda m: posixpath.normpath(f"nbs/{m[0]}"), cell.source)
            )
        elif "hide" not in directives(cell):
            parts.append(f"```python\n{code(cell)}\n```")
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    (ROOT / "README.md").write_text(readme(), encoding="utf-8")
