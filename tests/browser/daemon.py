"""Uses the daemon's page as an operator would. tests/e2e/daemon/page.rs serves the bench."""

import json
import re
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from browser import PHONE, chromium, fits_its_width, opened
from playwright.sync_api import Page, expect

BINARY, HOSTILE = sys.argv[1:]
# A sequence's prose has lost its control characters before it reaches the page.
SHOWN = HOSTILE.replace("\x1b", " ")
ENVIRONMENT = {"GAUGERIG_STATE": ".state", "GAUGERIG_LOCK_DIR": ".locks"}
ORDERS = re.compile("Make safe|Cancel|Resume|Put back|I have done")
expect.set_options(timeout=60_000)


class Daemon:
    def __init__(self) -> None:
        # No other test uses this address, so the port stays free while the daemon is down.
        self.url = "http://127.0.0.74:0"
        self.start()

    def start(self) -> None:
        listen = self.url.removeprefix("http://")
        command = [BINARY, "daemon", "-vv", "--config=daemon.yaml", "--listen", listen]
        with open("daemon.log", "a") as log:
            self.process = subprocess.Popen(
                command, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=log, text=True
            )
        assert self.process.stdout
        self.url = next(it for it in self.process.stdout if it.startswith("Listening")).split()[-1]

    def stop(self) -> None:
        self.process.terminate()
        self.process.send_signal(signal.SIGCONT)
        self.process.wait()


def gaugerig(*args: str) -> dict:
    done = subprocess.run(
        [BINARY, *args, "--json"], env=ENVIRONMENT, capture_output=True, check=False
    )
    assert done.returncode == 0, done
    return json.loads(done.stdout)


def submit(name: str, *steps: dict) -> None:
    Path("s.yaml").write_text(json.dumps({"name": name, "steps": steps}))
    gaugerig("submit", "s.yaml", "--serial", HOSTILE)


def sign_in(page: Page, token: str) -> None:
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")


def press(page: Page, *names: str) -> None:
    for name in names:
        page.get_by_role("button", name=name, exact=True).click()


def current(page: Page, expression: str) -> list[float]:
    return page.eval_on_selector("#current .plot", f"plot => plot.{expression}")


def until(page: Page, holds: Callable[[], bool]) -> None:
    for _ in range(600):
        if holds():
            return
        page.wait_for_timeout(100)
    raise TimeoutError


def guest_only_looks(page: Page) -> None:
    sign_in(page, Path("guest.token").read_text())
    expect(page.get_by_text("READ-ONLY")).to_be_visible()
    expect(page.locator(".prompt .request")).to_have_text(SHOWN)
    expect(page.locator(".queue")).to_contain_text("bench runs job 1")
    assert page.get_by_role("button", name=ORDERS).count() == 0
    fits_its_width(page)
    page.locator(".rig").get_by_role("link").tap()
    expect(page.locator("#voltage .js-line")).to_be_attached()
    expect(page.locator("#view h1")).to_have_text(f"Job 1: {SHOWN}")
    expect(page.locator("dd", has_text=HOSTILE.replace("\x1b", "␛"))).to_be_visible()
    assert page.get_by_role("button", name=ORDERS).count() == 0
    assert page.locator("img, marquee, body script").count() == 0
    fits_its_width(page)
    press(page, "Sign out")
    expect(page.get_by_label("Token")).to_be_visible()
    assert page.evaluate("sessionStorage.length + localStorage.length + document.cookie") == "0"


def watches_answers_and_cancels(page: Page) -> None:
    expect(page).to_have_title(re.compile("Operator needed"))
    page.locator(".rig").get_by_role("link").click()
    expect(page.get_by_role("note")).to_contain_text("SIMULATED")
    expect(page.locator("#current .js-line")).to_be_attached()
    assert min(current(page, "data[0].y")) > -0.02

    press(page, "I have done this")
    expect(page.locator(".prompt")).to_have_count(0)
    expect(page.locator(".readings")).to_contain_text(re.compile(r"-0\.(49|50)\d A"))
    expect(page.locator(".log")).to_contain_text("discharge at 500 mA")
    expect(page.locator("#current .ytick", has_text="0.4")).to_be_attached()
    assert abs(min(current(page, "data[0].y")) + 0.5) < 0.02

    area = page.locator("#voltage .nsewdrag")
    area.hover(position={"x": 200, "y": 50})
    box = area.bounding_box()
    assert box
    page.mouse.down()
    page.mouse.move(box["x"] + 600, box["y"] + 50, steps=3)
    page.mouse.up()
    until(page, lambda: current(page, "layout.xaxis.range")[0] > 0)
    zoomed, points = current(page, "layout.xaxis.range"), len(current(page, "data[0].x"))
    until(page, lambda: len(current(page, "data[0].x")) > points)
    assert current(page, "layout.xaxis.range") == zoomed, zoomed

    press(page, "Cancel job", "Go back")
    assert gaugerig("status", "1")["message"] is None
    press(page, "Cancel job", "Cancel the job")
    expect(page.locator(".banner .badge")).to_have_text("■ABORTED")
    assert gaugerig("status", "1")["state"] == "cancelled"
    with page.expect_download() as download:
        press(page, "Download the report")
    saved = Path(download.value.path()).read_bytes()
    assert saved == Path(".state/jobs/1/run/report.html").read_bytes()


def makes_safe_and_clears(page: Page) -> None:
    page.get_by_role("link", name="All rigs").click()
    rig = page.get_by_role("region", name="bench")
    expect(rig).to_contain_text("charge at 100 mA")
    press(page, "Make safe", "Stop and switch off")
    expect(rig.locator(".badge")).to_have_text("!OUT OF SERVICE")
    expect(rig).to_contain_text("confirmed off")
    submit("Third", {"rest": "1 s"}, {"expect": "bench.voltage > 3 V"})
    expect(page.locator(".queue")).to_contain_text("out of service")
    press(page, "Put back in service", "Put it back")
    expect(page.locator(".history .badge")).to_have_text(["✓PASS", "■ABORTED", "■ABORTED"])
    expect(page.locator(".history .tag")).to_have_text(["SIMULATED"] * 3)


def resumes(page: Page) -> None:
    page.locator(".history").get_by_role("link", name="Second").click()
    press(page, "Resume", "Go back")
    assert gaugerig("status", "2")["state"] == "cancelled"
    press(page, "Resume", "Resume the job")
    expect(page.locator(".readings")).to_contain_text(re.compile(r"0\.(09|10)\d A"))
    assert gaugerig("status", "2")["resumes"] == 1
    press(page, "Cancel job", "Cancel the job")
    expect(page.locator(".banner .badge")).to_have_text("■ABORTED")
    page.get_by_role("link", name="All rigs").click()


def loses_the_connection(page: Page, daemon: Daemon) -> None:
    alerts, connection = page.get_by_role("alert"), page.locator(".connection")
    daemon.stop()
    expect(alerts).to_contain_text("No connection")
    press(page, "Make safe")
    expect(alerts).to_contain_text("NOT confirmed safe")
    daemon.start()
    expect(connection).to_contain_text("Live")
    press(page, "Dismiss")
    expect(alerts).to_be_empty()

    # As when a cable is pulled: the connection stays open, and nothing comes.
    daemon.process.send_signal(signal.SIGSTOP)
    expect(alerts).to_contain_text("No connection")
    daemon.process.send_signal(signal.SIGCONT)
    expect(connection).to_contain_text("Live")


daemon = Daemon()
try:
    token, urls, excused = Path(".state/token").read_text().strip(), [], []
    submit(HOSTILE, {"prompt": HOSTILE}, {"discharge": {"at": "500 mA", "for": "20 min"}})
    submit("Second", {"charge": {"at": "100 mA", "for": "1 h"}})
    with chromium() as browser:
        with opened(browser, f"{daemon.url}/", PHONE) as phone:
            guest_only_looks(phone)
        with opened(browser, f"{daemon.url}/", excused=excused) as desk:
            desk.on("request", lambda request: urls.append(request.url))
            # Chromium itself logs each request that fails.
            excused[:] = ["status of 401"]
            sign_in(desk, "not-one-of-the-tokens")
            expect(desk.get_by_role("alert")).to_contain_text("does not know this token")
            excused.clear()
            sign_in(desk, token)
            watches_answers_and_cancels(desk)
            makes_safe_and_clears(desk)
            resumes(desk)
            excused[:] = ["net::ERR_CONNECTION_", "net::ERR_INCOMPLETE_", "net::ERR_EMPTY_"]
            loses_the_connection(desk, daemon)
    assert token not in "".join(urls) + Path("daemon.log").read_text()
finally:
    daemon.stop()
