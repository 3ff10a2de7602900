"""The HTML book builds. It and the gallery are opened from disk in Chromium, on a phone and on a laptop."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

import cawola_lib as cw
from cawola_lib.book.files import ROOT

NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
SCREENS = {"phone": {"width": 390, "height": 844}, "laptop": {"width": 1280, "height": 720}}
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
BROKEN_PICTURES = (
    "[...document.images].filter(image => !image.naturalWidth).map(image => image.src)"
)
HIDDEN_WIDTHS = """[...document.querySelectorAll("div.math")].map(
    block => block.scrollWidth - block.clientWidth)"""
CLIPPED_EQUATIONS = """[...document.querySelectorAll("div.math")].filter(block =>
    [...block.querySelectorAll("mjx-c")].some(letter =>
        letter.getBoundingClientRect().left < block.getBoundingClientRect().left - 1)).length"""


@pytest.fixture(scope="module")
def html_book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    command = [sys.executable, "-m", "sphinx", "-W", "-q", "-c", ROOT / "docs", ROOT, folder]
    result = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0, result.stderr
    return folder


def test_the_book_builds_with_no_broken_link_and_needs_no_network(html_book):
    pages = [page for page in html_book.rglob("*.html") if "_static" not in page.parts]
    assert len(pages) > 25 and (html_book / "index.html").exists()
    api = (html_book / "docs" / "api.html").read_text(encoding="utf-8")
    table = api[api.index("<table") : api.index("</table>")]
    assert "Alias for field" not in api and all(
        f'href="#cawola_lib.{n}"' in table for n in cw.__all__
    )
    for page in pages:
        html = page.read_text(encoding="utf-8")
        assert not re.search(r'<(script|link|img)[^>]+(src|href)="(https?:)?//', html), page
        assert not re.search(r'<img[^>]+alt="(\S*_images/|")|Show the folded code', html), page


@pytest.fixture(scope="module")
def browser():
    if not (CHROMIUM or os.environ.get("CI")):
        pytest.skip("needs Chromium")
    assert CHROMIUM, "CI must have Chromium"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])


@pytest.fixture(params=SCREENS)
def page(browser, request):
    """It fails the test if anything is asked of a network, is missing, or raises an error."""
    page = browser.new_page(viewport=SCREENS[request.param], offline=True)
    faults = []
    page.on("requestfailed", lambda failed: faults.append(failed.url))
    page.on("pageerror", lambda error: faults.append(error.message))
    yield page
    page.close()
    assert faults == []


def is_on_screen(page, selector):
    box = page.locator(selector).first.bounding_box()
    return box["y"] >= -1 and box["y"] + box["height"] <= page.viewport_size["height"]


def test_a_reviewer_finds_the_way_through_the_gallery(page, long_run_gallery):
    page.goto((long_run_gallery / "index.html").as_uri())
    assert page.evaluate(OVERFLOW) == 0 and page.evaluate(BROKEN_PICTURES) == []
    for words in ("Overlap-Summation", "Reproduced: ", "Repeated: ", "The central ones hold"):
        assert is_on_screen(page, f"text={words}"), words
    assert is_on_screen(page, "#evidence") and is_on_screen(page, "text=Nothing was compared")
    assert page.locator("#case-grid").evaluate("table => table.scrollWidth <= table.clientWidth")
    for link, heading in [
        ("#claim-Q", "#claim-Q"),
        ("#errata", "#errata"),
        ("#case32", "#case32 h3"),
        ("#claims", "#claims h3"),
    ]:
        page.click(f"a[href='{link}']")
        assert is_on_screen(page, heading), link
        page.get_by_role("link", name="Back to the top").last.click()
        assert is_on_screen(page, "h1")


def test_the_book_shows_its_pictures_and_equations(page, html_book):
    for name in (
        "index",
        "figures/index",
        "notebooks/results/00_authors",
        "notebooks/derivations/03_receiver",
    ):
        page.goto((html_book / f"{name}.html").as_uri(), wait_until="networkidle")
        assert page.evaluate(OVERFLOW) == 0 and page.evaluate(BROKEN_PICTURES) == [], name
    page.wait_for_selector("div.math mjx-container")
    assert page.locator("mjx-merror").count() == 0
    assert page.evaluate(CLIPPED_EQUATIONS) == 0


def test_few_equations_need_a_swipe_on_a_phone_and_none_on_a_laptop(page, html_book):
    hidden = []
    for name in ("01_transmitter", "02_channel", "03_receiver", "05_rayleigh_quotient"):
        page.goto((html_book / f"notebooks/derivations/{name}.html").as_uri())
        page.wait_for_selector("div.math mjx-container")
        page.evaluate("MathJax.startup.promise")
        hidden += page.evaluate(HIDDEN_WIDTHS)
    too_wide = sum(width > 2 for width in hidden) / len(hidden)
    assert too_wide <= (0.25 if page.viewport_size == SCREENS["phone"] else 0)


@pytest.mark.parametrize(
    ("query", "anchor"), [("A24", "equation-A24"), ("Fig. 9", "fig-9-condition-numbers")]
)
def test_a_search_leads_to_an_equation_or_a_figure(page, html_book, query, anchor):
    page.goto(f"{(html_book / 'search.html').as_uri()}?q={query}")
    page.locator("ul.search a").first.click()
    page.wait_for_url(re.compile(f"#{anchor}$"))
    expect(page.locator(f"#{anchor}")).to_be_in_viewport()


def test_a_search_results_excerpt_is_prose(page, html_book):
    """Excerpts appear only when the book is served, so this calls the function that makes them."""
    page.goto((html_book / "search.html").as_uri())
    html = (html_book / "notebooks/derivations/03_receiver.html").read_text(encoding="utf-8")
    for anchor in ("", "#equation-A24"):
        text = page.evaluate("([html, anchor]) => Search.htmlToText(html, anchor)", [html, anchor])
        assert "Window and fold" in text and "\\" not in text and "Contents" not in text


def test_the_book_follows_the_dark_setting_and_folds_the_parameters(page, html_book):
    page.emulate_media(color_scheme="dark")
    page.goto((html_book / "notebooks/results/05_nmse.html").as_uri())
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    expect(page.locator("pre", has_text="figure_format =")).to_be_hidden()


def test_the_index_lands_on_the_equation(page, html_book):
    page.goto((html_book / "docs" / "equations.html").as_uri())
    page.get_by_role("link", name="(A32)").click()
    page.wait_for_selector("#equation-A32 mjx-container")
    expect(page.locator("#equation-A32")).to_be_in_viewport()
