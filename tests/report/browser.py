"""What any report's page must do in a browser, on a desk and on a phone."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from tests.report.wording import english_words, raw_keys, read

DESK, PHONE = 1280, 390
_SMALLEST_TEXT = 6.5  # points, in any figure
_OUT_OF_VIEW = """[...document.querySelectorAll('.answer, .marked')]
    .filter(cell => cell.getBoundingClientRect().right > innerWidth + 1).map(cell => cell.innerText)"""
_DEAD_LINKS = "[...document.links].filter(link => !document.getElementById(link.hash.slice(1))).map(link => link.href)"


@contextmanager
def opened(path, width):
    """The page, which must load with no error and ask for nothing else."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        pytest.skip("There is no Chromium on the PATH.")
    address, said, requests = path.resolve().as_uri(), [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": width, "height": 844})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda happened: said.append(str(happened)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        yield page
    assert (said, [url for url in requests if not url.startswith("data:")]) == ([], [address])


def check_layout(page, width):
    """Nothing scrolls sideways but a table or a figure, whose answer stays in view and whose text can be read."""
    page.set_viewport_size({"width": width, "height": 844})
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert (page.evaluate(_OUT_OF_VIEW), page.evaluate(_DEAD_LINKS), page.locator("script").count()) == ([], [], 0)
    scales = page.evaluate("[...document.images].map(image => image.naturalWidth && image.width / image.naturalWidth)")
    assert min(scales) * _SMALLEST_TEXT * 4 / 3 >= 8.5  # pixels


def check_words(path, own=()):
    """No key, and in Spanish no English, but for the analyst's `own` words."""
    text = read(path)
    for words in own:
        text = text.replace(words, "")
    assert raw_keys(text) == []
    assert path.name != "report.es.html" or english_words(text) == []
