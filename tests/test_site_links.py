"""The check that ends `make docs` finds what it is there to find, and old addresses still work."""

from pathlib import Path

import pytest
from nbdev.config import nbpath2html
from nbformat.v4 import new_code_cell
from site_links import problems

from tools import notebooks, pages

MENU = '<a class="sidebar-link" href="index.html"></a><a class="sidebar-link" href="b.html"></a>'

# The pages of the first release, by folder.
RELEASED = {
    ".": "index",
    "1_start": "crosshair lightfield metrics scene tour",
    "2_paper": """banded central departures energy inpainting lines median method otherviews
        reprojection solver twoway visibility""",
    "3_beyond": """hidden layers matching photometric planes refinement semiglobal silhouettes
        surfaces sweep""",
    "3_real": "anyviews census consensus noise pattern pooling rating slanted",
    "4_using": """calibration disparityrange editing evaluation orientation parallax pipeline
        planning rendering viewer yourown""",
    "internals": "modules result stages",
    "internals/app": "batching cli commands console finishing main options readahead warmup",
    "internals/bench": """accuracy benchmark captures comparing degrading fitting measured
        peers sensors speed switches truth""",
    "internals/core": """atomic axes cameras faults filters firstrun inputs kernels memory
        parameters pinholes poses progress storage vectors warping""",
    "internals/geometry": """bundle features gauge keyframes outliers reconstruction
        regularity selection surveying tracking widepaths""",
    "internals/io": "config files pfm posefiles",
    "internals/io/readers": """adjusting arrays exif folders images lattice lenslets loading
        naming ordering quilts sheets stacks strips tiffs videos""",
    "internals/io/writers": """depth exporting mapfiles mesh models pointcloud previews shared
        viewfiles""",
    "internals/refine": """aperture checking coarse comparison confidence method noisy options
        outer photographs planesweep prior projection rectified stereo superpixels""",
    "internals/synthesis": "cutouts following layered propagation",
    "internals/viz": "layout pictures pointer stepping widgets",
    "reference": """api clusters commandline contributing formats glossary install options
        outputs parameters performance references""",
}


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


@pytest.mark.parametrize(
    ("alt", "is_code"),
    [
        (r"\lambda_d; cost", True),
        ("<Figure size 640x480 with 1 Axes>", True),
        ("view {row}", True),
        ("np.abs(error)", True),
        ("true_alpha", True),
        ("The view at (0, 3), along the row y = 62, where the error is < 0.07", False),
    ],
)
def test_alt_text_is_words(tmp_path, alt, is_code):
    (tmp_path / "index.html").write_text(f'{MENU}<img alt="{alt}" src="b.html">')
    (tmp_path / "b.html").touch()
    assert problems(tmp_path) == [f"index.html: code in the alt text {alt!r}"] * is_code


def test_alt_text_never_comes_from_plotting_code():
    plot, figure = 'plt.xlabel("cost")', "<Figure size 640x480 with 1 Axes>"
    assert pages.alt_text(new_code_cell(plot), figure) == ""
    assert pages.alt_text(new_code_cell(f'#| fig-alt: "A dip."\n{plot}'), figure) == "A dip."
    assert pages.alt_text(new_code_cell(""), "Sliders for top_row: near; far") == "near; far"


@pytest.mark.parametrize(
    ("target", "expected"), [("b.html", []), ("c.html", ["old.html: dead link c.html"])]
)
def test_a_redirect_needs_its_target_and_no_place_in_the_sidebar(tmp_path, target, expected):
    for name in ("index.html", "b.html"):
        (tmp_path / name).write_text(MENU)
    (tmp_path / "old.html").write_text(f'<script>var redirects = {{"":"{target}"}};</script>')
    assert problems(tmp_path) == expected


def test_every_old_address_leads_to_a_page():
    scripts = [path.with_suffix("") for path in notebooks.NBS.rglob("*.qmd.py")]
    sources = [path.relative_to(notebooks.NBS) for path in notebooks.find() + scripts]
    current = {nbpath2html(path).as_posix() for path in sources}
    released = {
        Path(folder, f"{name}.html").as_posix()
        for folder, names in RELEASED.items()
        for name in names.split()
    }
    assert released - current - pages.MOVED.keys() == set(), "add them to tools/moved.toml"
    assert current & pages.MOVED.keys() == set(), "a redirect would take a page's place"
    redirected = {old for path in notebooks.find() for old in pages.old_addresses(path)}
    lost = [new for old, new in pages.MOVED.items() if f"/{old}" not in redirected]
    assert lost == [], "tools/moved.toml leads to pages that are gone"
