"""Takes the README's picture: picture.py REPORT.html PICTURE.png."""

import sys
from pathlib import Path

from browser import chromium, opened

WINDOW = {"viewport": {"width": 1000, "height": 1505}}

with chromium() as browser, opened(browser, Path(sys.argv[1]), WINDOW) as page:
    page.wait_for_selector(".timeline[data-charts=drawn]")
    page.screenshot(path=sys.argv[2])
