"""Check a built site: every link leads somewhere, and no page loads anything from outside."""

import re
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
        self.loads: list[str] = re.findall(r'"(frames/[^"]+)"', text)
        self.has_notice = bool(re.search(r'cell-output-stderr">[^/]*Compiling lfdepth', text))
        self.feed(text)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = {name: value or "" for name, value in attrs}
        self.anchors.add(values.get("id", ""))
        if tag == "a" and "href" in values:
            self.links.append(values["href"])
            if "sidebar-link" in values.get("class", ""):
                self.menu.add(Path(values["href"]).name)
        elif "src" in values or values.get("rel") in ("stylesheet", "icon"):
            self.loads.append(values.get("src") or values["href"])


def problems(site: Path) -> list[str]:
    """One line for each dead link, outside request, stray notice and page not in the sidebar."""
    site = site.resolve()
    pages = {path: _Page(path.read_text(encoding="utf-8")) for path in sorted(site.rglob("*.html"))}
    menu, found = pages[site / "index.html"].menu, []
    for path, page in pages.items():
        if path.name not in menu:
            found.append(f"{path.name}: not in the sidebar of _quarto.yml")
        if page.has_notice:
            found.append(f"{path.name}: shows the notice about compiling")
        found += [f"{path.name}: loads {url}" for url in page.loads if urlsplit(url).netloc]
        for url in page.links + page.loads:
            parts = urlsplit(url)
            if parts.scheme or parts.netloc:
                continue
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            no_anchor = target in pages and unquote(parts.fragment) not in pages[target].anchors
            if no_anchor or not (target.exists() and target.is_relative_to(site)):
                found.append(f"{path.name}: dead link {url}")
    return found
