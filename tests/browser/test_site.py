"""The built site works with no kernel and no network, on a desktop and on a phone."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tools import notebooks
from tools.docs import SITE

PAGES = sorted(path.name for path in SITE.glob("*.html"))
SOURCES = "images => images.map(image => image.src)"
EQUATIONS_FIT = """[...document.querySelectorAll(".katex-display")]
    .every(equation => equation.scrollWidth <= equation.clientWidth + 2)"""
CHAPTERS = [path for path in notebooks.find() if path.name[:2].isdigit()]
ALL_LOADED = "[...document.images].every(image => image.complete && image.naturalWidth > 0)"


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        """Requests are checked in the browser."""


@pytest.fixture(scope="module")
def address():
    """The site in a folder below the server's root, as GitHub Pages serves it."""
    handler = partial(QuietHandler, directory=SITE.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{SITE.name}/"
        server.shutdown()


@pytest.fixture
def visit(page, address):
    """Opens a page. The test fails on a console error, a missing file or an outside request."""
    faults = []

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith(address), refuse)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("response", lambda response: response.status >= 400 and faults.append(response.url))
    yield lambda name: page.goto(address + name)
    assert faults == []


def pictures_along(explorer, slider):
    """The pictures at a slider's two ends, at its second stop and where it stood."""
    start, seen = slider.input_value(), set()
    for key in ("End", "Home", "ArrowRight"):
        slider.press(key)
        seen.add(tuple(explorer.locator("img").evaluate_all(SOURCES)))
    slider.fill(start)
    return seen | {tuple(explorer.locator("img").evaluate_all(SOURCES))}


@pytest.mark.parametrize("name", PAGES)
def test_page(page, visit, name):
    visit(name)
    assert page.locator(".katex-error, .math:not(:has(.katex))").all_inner_texts() == []
    for explorer in page.locator(".lf-explorer").all():
        sliders = explorer.locator("input:not([max='0'])").all()
        assert max(len(pictures_along(explorer, slider)) for slider in sliders) > 1
    page.wait_for_function(ALL_LOADED)
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.wait_for_function(EQUATIONS_FIT, timeout=10_000)


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_has_its_number_its_download_and_folded_answers(page, visit, path):
    visit(f"{path.stem}.html")
    entry = page.locator(f".sidebar-link[href$='{path.stem}.html']").first
    assert entry.text_content().strip().startswith(f"{int(path.name[:2])}. ")
    link = page.get_by_role("link", name="Download this notebook")
    assert (SITE / link.get_attribute("href")).read_bytes() == path.read_bytes()
    summaries = [notebooks.directives(c).get("code-summary") for c in notebooks.read(path).cells]
    folded = page.locator("details:not([open]) > summary").all_inner_texts()
    assert folded.count("Answer") == summaries.count('"Answer"')
    answers = page.locator(".cell", has=page.locator("summary:text-is('Answer')"))
    assert answers.locator(".cell-output:visible").count() == 0


@pytest.mark.parametrize(
    ("words", "expected"),
    [("install", "install.html"), ("EPI", "01_lightfield.html"), ("estimate", "api.html")],
)
def test_search_finds_the_right_page_first(page, visit, words, expected):
    visit("index.html")
    page.locator(".smalldocs-search input:visible").first.fill(words)
    assert expected in page.locator(".search-result").first.get_attribute("href")
    assert page.locator(".search-result[href*='modules.html']").count() == 0


def test_a_drag_changes_what_is_on_the_screen(page, visit):
    visit("widgets.html")
    explorer = page.locator(".lf-explorer").first
    before = explorer.locator("img").first.screenshot()
    slider = explorer.get_by_role("slider").last
    slider.drag_to(slider, target_position={"x": slider.bounding_box()["width"] - 2, "y": 14})
    expect(explorer.locator("output").last).to_have_text("8")
    page.wait_for_function(ALL_LOADED)
    assert explorer.locator("img").first.screenshot() != before


def test_search_leads_to_a_chapter(page, visit):
    visit("index.html")
    page.locator(".smalldocs-search input:visible").first.fill("preconditioner")
    page.locator(".search-result[href*='_solver.html']").first.click()
    expect(page.locator("main")).to_contain_text("conjugate", ignore_case=True)
