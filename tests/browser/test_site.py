"""The built site works with no kernel and no network, on a desktop and on a phone."""

import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from nbdev.config import nbpath2html
from playwright.sync_api import expect

from tools import notebooks
from tools.pages import MOVED

SITE = notebooks.ROOT / "_site"
PAGES = sorted({path.relative_to(SITE).as_posix() for path in SITE.rglob("*.html")} - MOVED.keys())
SOURCES = "images => images.map(image => image.src)"
EQUATIONS_FIT = """[...document.querySelectorAll(".katex-display")]
    .every(equation => equation.scrollWidth <= equation.clientWidth + 2)"""
CHAPTERS = [path for path in notebooks.find() if path.name[:2].isdigit()]
ALL_LOADED = "[...document.images].every(image => image.complete && image.naturalWidth > 0)"

# Whether each table that runs off the page has a cue, and no other has.
TABLES_TELL = """[...document.querySelectorAll("main table")].every(table => {
    const box = table.closest(".lf-table") ?? table.parentElement;
    const cue = getComputedStyle(box, "::before").content.includes("sideways");
    return cue === box.scrollWidth > box.clientWidth + 2;
})"""

# The links in the text whose contrast with a white page is under WCAG's 4.5.
FAINT_LINKS = """[...document.querySelectorAll("#quarto-content a, .navbar a")].filter(a => {
    const [r, g, b, alpha = 1] = getComputedStyle(a).color.match(/[\\d.]+/g).map(Number);
    const linear = v => ((1 - alpha * (1 - v / 255) + 0.055) / 1.055) ** 2.4;
    const luminance = 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b);
    return a.innerText && 1.05 / (luminance + 0.05) < 4.5;
}).map(a => a.innerText)"""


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
    assert page.evaluate(FAINT_LINKS) == []
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.wait_for_function(EQUATIONS_FIT, timeout=10_000)
    page.wait_for_function(TABLES_TELL, timeout=10_000)


def test_old_addresses_lead_to_their_pages(page, address):
    for new in set(MOVED.values()):  # test_page loads the real ones
        page.route(address + new, lambda route: route.fulfill(content_type="text/html", body=""))
    for old, new in MOVED.items():
        section = "" if "#" in old else "#a-section"
        page.goto("about:blank")
        page.goto(address + old + section, wait_until="commit")
        page.wait_for_url(address + new + section, timeout=10_000)


def test_the_keyboard_skips_to_the_content(page, visit):
    visit("reference/api.html")
    link = page.get_by_role("link", name="Skip to the content")
    expect(link).not_to_be_in_viewport()
    page.keyboard.press("Tab")
    expect(link).to_be_focused()
    expect(link).to_be_in_viewport()
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    expect(page.locator("main :focus")).to_have_count(1)


def test_an_example_leads_to_its_set_up(page, visit):
    visit("reference/api.html#refocus")
    expect(page.locator("#refocus img").first).to_be_visible()
    expect(page.locator("#refocus")).not_to_contain_text("show(")
    page.locator("#refocus").get_by_role("link", name="the set-up block").click()
    expect(page.locator("#set-up pre", has_text="import lfdepth")).to_be_in_viewport()


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_has_its_number_its_download_and_folded_answers(page, visit, path):
    name = nbpath2html(path.relative_to(notebooks.NBS))
    visit(name.as_posix())
    entry = page.locator(".sidebar-link.active")
    assert entry.text_content().split()[0] == f"{int(path.name[:2])}."
    link = page.get_by_role("link", name="Download this notebook")
    assert link.get_attribute("download") == path.name
    assert page.request.get(link.evaluate("link => link.href")).body() == path.read_bytes()
    cells = notebooks.read(path).cells
    summaries = [notebooks.directives(cell).get("code-summary") for cell in cells]
    answers = page.locator("details:not([open])", has=page.locator("summary:text-is('Answer')"))
    assert answers.count() == summaries.count('"Answer"')
    sliders = [cell for cell in cells if "Sliders for" in str(cell.get("outputs"))]
    if notebooks.run_file(path).exists():
        shown = [cell for cell in sliders if "hide" not in notebooks.directives(cell)]
        assert page.locator(".lf-explorer").count() >= len(shown)


def test_the_sidebar_has_the_chapters_in_order(page, visit):
    visit("index.html")
    entries = " ".join(page.locator("#quarto-sidebar .sidebar-link").all_text_contents())
    numbers = [int(number) for number in re.findall(r"(\d+)\.\s", entries)]
    assert numbers == [int(path.name[:2]) for path in CHAPTERS]


def test_the_keyboard_opens_a_section_of_the_sidebar(page, visit):
    visit("index.html")
    link = page.locator("#quarto-sidebar a[href$='install.html']")
    expect(link).to_be_hidden()
    page.get_by_role("button", name="Reference", exact=True).press("Enter")
    expect(link).to_be_visible()


def test_sentences_have_a_phones_whole_width(page, visit):
    page.set_viewport_size({"width": 375, "height": 700})
    visit("2_paper/departures.html")
    assert page.locator("td", has_text="Prewitt filter").bounding_box()["width"] > 280
    expect(page.locator("td", has_text="Prewitt filter")).to_have_attribute(
        "data-label", re.compile("Departure")
    )
    page.locator("summary:text-is('Answer')").first.click()
    expect(page.locator("details[open] > p").first).to_be_visible()


def search(page, words):
    """The links that a search lists."""
    page.locator("#quarto-search button").first.click()
    page.locator(".aa-Input").fill(words)
    results = page.locator(".aa-Item a.search-result-link")
    results.first.wait_for()
    return results


@pytest.mark.parametrize(
    ("words", "expected", "among"),
    [
        ("install", "install.html", 1),
        ("EPI", "glossary.html#term-epi", 3),
        ("estimate", "api.html#estimate", 2),
        ("confidence", "api.html#Result.confidence", 20),
        ("cite", "references.html", 1),
        ("bibtex", "references.html", 1),
        ("citation", "references.html", 1),
        ("remove an object", "api.html#remove", 3),
        ("colmap cameras", "formats.html#known-cameras", 1),
        ("colmap fisheye", "formats.html#known-cameras", 1),
    ],
)
def test_search_finds_the_right_page(page, visit, words, expected, among):
    visit("index.html")
    found = search(page, words).evaluate_all("links => links.map(link => link.href)")
    found = [re.sub(r"\?[^#]*", "", address) for address in found]
    assert any(expected in address for address in found[:among]), found
    assert not any("internals/" in address for address in found)


def test_search_leads_to_a_chapter(page, visit):
    visit("index.html")
    search(page, "preconditioner").and_(page.locator("[href*='solver.html']")).first.click()
    expect(page.locator("main")).to_contain_text("conjugate", ignore_case=True)


def test_a_result_on_the_open_page_closes_the_list(page, visit):
    visit("reference/api.html")
    for _ in range(2):  # the second time, the address stays the same
        results = search(page, "load_result")
        with page.expect_event("load"):
            results.first.click()
        expect(page.locator(".aa-Item")).to_have_count(0)
        expect(page.locator("#load_result h2")).to_be_in_viewport()


def test_a_drag_changes_what_is_on_the_screen_and_what_is_announced(page, visit):
    visit("internals/viz/widgets.html")
    explorer = page.locator(".lf-explorer").first
    before = explorer.locator("img").first.screenshot()
    slider = explorer.get_by_role("slider").last
    expect(slider).to_have_attribute("aria-valuetext", explorer.locator("output").last.inner_text())
    slider.drag_to(slider, target_position={"x": slider.bounding_box()["width"] - 2, "y": 14})
    expect(explorer.locator("output").last).to_have_text("8")
    expect(slider).to_have_attribute("aria-valuetext", "8")
    page.wait_for_function(ALL_LOADED)
    assert explorer.locator("img").first.screenshot() != before
