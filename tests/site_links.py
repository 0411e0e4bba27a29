"""Check the links and pictures of a built site: `python tests/site_links.py _site`."""

import json
import re
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

# Signs of LaTeX, a template, an object's repr, a name with an underscore, a call or an index.
_CODE = re.compile(r"[\\${}`]|<\w|\w_\w|\w[(\[]")


class _Page(HTMLParser):
    """The anchors, links and loaded files of one HTML page."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.anchors: set[str] = {""}
        redirects = re.search(r"var redirects = (\{.*\});", text)  # at a page's old address
        self.moved = bool(redirects)
        self.links: list[str] = list(json.loads(redirects[1]).values()) if redirects else []
        self.menu: set[str] = set()
        self.loads: list[str] = re.findall(r'"([./]*files/\w{16}\.\w+)"', text)  # sliders' frames
        self.faults: list[str] = []
        self.feed(text)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = {name: value or "" for name, value in attrs}
        self.anchors.add(values.get("id", ""))
        if tag == "a" and "href" in values:
            self.links.append(values["href"])
            if "sidebar-link" in values.get("class", ""):
                self.menu.add(values["href"].removeprefix("./"))
        elif "src" in values or values.get("rel") in ("stylesheet", "icon"):
            self.loads.append(values.get("src") or values["href"])
        if tag == "img" and not values.get("alt"):
            self.faults.append(f"no alt text for {values.get('src')}")
        elif tag == "img" and _CODE.search(values["alt"]):
            self.faults.append(f"code in the alt text {values['alt']!r}")


def problems(site: Path) -> list[str]:
    """A line for each dead link, outside request, bad alt text and page not in the sidebar."""
    site = site.resolve()
    pages = {path: _Page(path.read_text(encoding="utf-8")) for path in sorted(site.rglob("*.html"))}
    menu, found = pages[site / "index.html"].menu, []
    for path, page in pages.items():
        name = path.relative_to(site).as_posix()
        if name not in menu and not page.moved:
            found.append(f"{name}: not in the sidebar of _quarto.yml")
        found += [f"{name}: {fault}" for fault in page.faults]
        found += [f"{name}: loads {url}" for url in page.loads if urlsplit(url).netloc]
        for url in page.links + page.loads:
            parts = urlsplit(url)
            if parts.scheme or parts.netloc:
                continue
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            no_anchor = target in pages and unquote(parts.fragment) not in pages[target].anchors
            if no_anchor or not (target.exists() and target.is_relative_to(site)):
                found.append(f"{name}: dead link {url}")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(problems(Path(sys.argv[1]))) or 0)
