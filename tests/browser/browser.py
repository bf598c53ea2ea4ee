"""Headless Chromium, for pages that may log no error and make no outside request."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, ConsoleMessage, Page, sync_playwright

DESK = {"viewport": {"width": 1200, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}


@contextmanager
def chromium() -> Iterator[Browser]:
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "chromium is not on PATH"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(
    browser: Browser,
    address: str | Path,
    device: dict[str, Any] = DESK,
    scripts: bool = True,
    excused: Sequence[str] = (),
) -> Iterator[Page]:
    """A file may ask for nothing else, and a served page only for what lies under its address.

    An error is let pass if it has one of the texts that `excused` holds at that moment.
    """
    url = address.resolve().as_uri() if isinstance(address, Path) else address
    own = (url, "blob:", "data:")
    problems: list[str] = []

    def logged(message: ConsoleMessage) -> None:
        if message.type == "error" and not any(text in message.text for text in excused):
            problems.append(message.text)

    with browser.new_context(java_script_enabled=scripts, **device) as context:
        page = context.new_page()
        page.set_default_timeout(60_000)
        page.on("console", logged)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", lambda it: None if it.url.startswith(own) else problems.append(it.url))
        try:
            page.goto(url)
            yield page
        finally:
            # These explain a time-out better than the time-out does.
            assert not problems, problems


def fits_its_width(page: Page) -> None:
    assert page.viewport_size
    width = page.evaluate("document.documentElement.scrollWidth")
    assert width <= page.viewport_size["width"], f"the page is {width} pixels wide"
