"""Check the links and pictures of a built site: `python tests/site_links.py _site`."""

import re
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class _Page(HTMLParser):
    """The anchors, links and loaded files of one HTML page."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.anchors: set[str] = {""}
        self.links: list[str] = []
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


def problems(site: Path) -> list[str]:
    """A line for each dead link, outside request, missing alt text and page not in the sidebar."""
    site = site.resolve()
    pages = {path: _Page(path.read_text(encoding="utf-8")) for path in sorted(site.rglob("*.html"))}
    menu, found = pages[site / "index.html"].menu, []
    for path, page in pages.items():
        name = path.relative_to(site).as_posix()
        found += [] if name in menu else [f"{name}: not in the sidebar of _quarto.yml"]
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
