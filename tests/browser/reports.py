"""Reads reports as a reviewer would. tests/e2e/browser.rs makes them, in the current folder."""

import json
import subprocess
import sys
from pathlib import Path

from browser import PHONE, chromium, fits_its_width, opened
from playwright.sync_api import Browser, Page, expect


def drawn(page: Page) -> None:
    page.wait_for_selector(".timeline[data-charts=drawn]")


def view(page: Page) -> list[float]:
    """The stretch of time on show, which every plot must share."""
    views = page.eval_on_selector_all(
        ".timeline .js-plotly-plot", "plots => plots.map(plot => plot.layout.xaxis.range)"
    )
    assert len(views) >= 5 and all(it == views[0] for it in views), views
    return list(views[0])


def across(page: Page, panel: str, share: float) -> tuple[float, float]:
    area = page.locator(f"{panel} .nsewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    assert box
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def passing(browser: Browser) -> None:
    """Twelve minutes: two at rest, eight at 1 A, and two at rest."""
    with opened(browser, Path("good/report.html")) as page:
        drawn(page)
        expect(page.locator(".banner .badge")).to_have_text("✓PASS")
        start, end = view(page)
        assert start == 0 and 720 <= end <= 735, end

        page.mouse.move(*across(page, "#plot-current", 0.5))
        expect(page.locator(".moment")).to_contain_text("discharge at 1 A")
        amps = page.locator("#plot-current .key", has_text="bench").locator("output").inner_text()
        assert abs(float(amps) + 1) < 0.02, amps

        page.mouse.move(*across(page, "#plot-voltage", 0.25))
        page.mouse.down()
        page.mouse.move(*across(page, "#plot-voltage", 0.5), steps=3)
        page.mouse.up()
        page.mouse.move(0, 0)
        expect(page.locator(".moment")).to_contain_text("0:03:0")
        first, last = view(page)
        assert abs(first - end / 4) < 3 and abs(last - end / 2) < 3, (first, last)

        page.get_by_role("button", name="Whole run").click()
        assert view(page) == [start, end]


def failing(browser: Browser) -> None:
    checks = json.loads(Path("bad/result.json").read_text())["checks"]
    failure = next(check for check in checks if check["verdict"] == "fail")
    with opened(browser, Path("bad/report.html")) as page:
        drawn(page)
        expect(page.locator(".banner .badge")).to_have_text("✗FAIL")
        for part in ("message", "rule", "source"):
            expect(page.locator(".banner")).to_contain_text(failure[part])
        expect(page.locator(".banner")).to_be_in_viewport(ratio=1)

        expect(page.locator(".banner")).to_contain_text("discharge at 1 A")
        assert all(
            word in ("✓PASS", "✗FAIL") for word in page.locator(".badge").all_text_contents()
        )

        page.locator(".checks tr", has_text=failure["message"]).locator("th").click()
        first, last = view(page)
        assert first < failure["at_s"] < last and last - first <= 60, (first, last)
        mark = page.locator(".panel:target .annotation-text", has_text="EDV1 should be clear").first
        expect(mark).to_be_in_viewport()

        page.pdf(path="bad.pdf")
        text = subprocess.run(["pdftotext", "bad.pdf", "-"], capture_output=True, check=True)
        sheets = text.stdout.decode().split("\f")[:-1]
        assert len(sheets) >= 2 and "FAIL" in sheets[0] and "Approved by" in sheets[-1]
        assert all("SIMULATED" in sheet and "FAIL: =1 </script>" in sheet for sheet in sheets)

        # This squeezes the window to nothing for a moment.
        page.screenshot(full_page=True, clip={"x": 0, "y": 2000, "width": 9, "height": 9})

    with opened(browser, Path("bad/report.html"), PHONE, scripts=False) as page:
        expect(page.locator(".banner .badge")).to_be_in_viewport()
        expect(page.locator(".checks tr", has_text=failure["message"])).to_be_visible()


def hostile(browser: Browser, text: str) -> None:
    """`text` is the name of the sequence, of an expectation and of the unit."""
    shown = text.replace("\x1b", "␛")
    for report in ("edited.html", "good/comparison.html"):
        with opened(browser, Path(report), PHONE) as page:
            drawn(page)
            fits_its_width(page)
            expect(page.locator("dd", has_text=shown).first).to_be_visible()
            assert page.locator("svg a, img, marquee").count() == 0
            # Each chart's data, the timeline's, our two scripts, and plotly packed and unpacked.
            assert page.locator("script").count() == page.locator(".chart").count() + 5
            page.get_by_role("button", name="Zoom in").tap()
            assert view(page)[0] > 100
            if report == "edited.html":
                # Plotly has markup of its own. Here the name of a phase reaches an axis.
                assert page.locator("#plot-phases .ytick text").text_content() == shown


with chromium() as started:
    passing(started)
    failing(started)
    hostile(started, sys.argv[1])
