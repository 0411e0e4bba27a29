"""The check that ends `make docs` finds what it is there to find."""

import pytest
from site_links import problems

MENU = '<a class="sidebar-link" href="index.html"></a><a class="sidebar-link" href="b.html"></a>'


@pytest.mark.parametrize(
    ("html", "expected"),
    [
        ('<a href="b.html#here"></a><a href="#"></a><a href="https://example.org"></a>', []),
        ('<a href="c.html"></a>', ["index.html: dead link c.html"]),
        ('<a href="b.html#gone"></a>', ["index.html: dead link b.html#gone"]),
        ('<img alt="a" src="a.png">', ["index.html: dead link a.png"]),
        (
            '<script>["files/0123456789abcdef.png"]</script>',
            ["index.html: dead link files/0123456789abcdef.png"],
        ),
        ('<img alt="a" src="//example.org/a.png">', ["index.html: loads //example.org/a.png"]),
        ('<img src="b.html">', ["index.html: no alt text for b.html"]),
        ('<a href="/b.html"></a>', ["index.html: dead link /b.html"]),
    ],
)
def test_links(tmp_path, html, expected):
    (tmp_path / "index.html").write_text(MENU + html)
    (tmp_path / "b.html").write_text('<h2 id="here"></h2>')
    assert problems(tmp_path) == expected


def test_a_page_outside_the_sidebar(tmp_path):
    for name in ("index.html", "b.html", "90_new.html"):
        (tmp_path / name).write_text(MENU)
    assert problems(tmp_path) == ["90_new.html: not in the sidebar of _quarto.yml"]
