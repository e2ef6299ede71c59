"""An evening in real Chromium, against the real command."""

import os
import shutil

import pytest

from tests.web.kit import MONDAY, PASSWORD

QUIET = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--no-first-run"),
]


@pytest.fixture
def page():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        required = os.environ.get("SETTLE_REQUIRE_BROWSER") == "1"
        (pytest.fail if required else pytest.skip)("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=QUIET)
        page = browser.new_page(locale="en-GB")
        page.set_default_timeout(60_000)
        yield page
        browser.close()


def test_an_evening(page, evening, running, tmp_path):
    def sees(text):
        page.locator("main").get_by_text(text).filter(visible=True).first.wait_for()

    def catch_up():
        """A slow machine may still be working out what was just written."""
        for _ in range(120):
            if not page.get_by_text("Newer entries").count():
                return
            page.wait_for_timeout(500)
            page.reload()

    def press(name):
        with page.expect_navigation():
            page.get_by_role("button", name=name, exact=True).click()

    def key(name):
        with page.expect_navigation():
            page.keyboard.press(name)

    def become(name):
        if page.locator("header").count():
            press("Sign out")
        page.get_by_label("Name").fill(name)
        page.get_by_label("Password").fill(PASSWORD)
        key("Enter")

    def follow(name):
        with page.expect_navigation():
            page.get_by_role("link", name=name, exact=True).first.click()

    complaints, asked = [], []
    page.on("console", lambda said: said.type == "error" and complaints.append(said.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: asked.append(request.url))
    with running("serve", "--port", 0, "--store", evening.copy("opened.db", tmp_path)) as site:
        assert site.startswith("http://127.0.0.1:")
        page.goto(f"{site}/?date={MONDAY}")
        become("operator")
        assert page.inner_text("h1") == "Incomplete"

        files = sorted(evening.files.iterdir())
        dragged = {"items": [], "files": [str(evening.files)], "dragOperationsMask": 1}
        mouse = page.context.new_cdp_session(page)
        for step in ("dragEnter", "dragOver", "drop"):
            mouse.send(
                "Input.dispatchDragEvent", {"type": step, "x": 400, "y": 90, "data": dragged}
            )
        sees(f"stored {len(files)}")
        page.goto(site)
        catch_up()
        assert page.inner_text("h1") == "Breaks"

        key("b")
        page.get_by_label("Diagnosis").select_option("bank_charge")
        press("Show")
        page.keyboard.press("j")
        key("Enter")
        sees("The bank took a charge")
        charge, address = page.inner_text("mark"), page.url
        page.get_by_label("Against account").fill("expenses")
        page.get_by_label("Reason").first.fill("The monthly fee")
        press("Propose adjustment")
        sees("Recorded at log position")
        catch_up()
        assert page.get_by_role("button", name="Approve").count() == 0

        become("checker")
        key("a")
        page.keyboard.press("j")
        key("Enter")
        assert page.url == address
        sees("The monthly fee")
        press("Approve")
        catch_up()
        sees("This break is not open")
        key("t")
        page.get_by_label("Why close it all the same").fill("The manager books it tomorrow")
        press(f"Close {MONDAY}")
        sees(f"{MONDAY} is closed")
        catch_up()

        become("auditor")
        assert page.locator("main form").count() == 0
        key("l")
        proposed = page.locator("tr", has_text="break.adjustment_proposed").inner_text().split("\t")
        assert proposed[2:4] == ["operator", "yes"]
        page.goto(address)
        page.get_by_label("as of").fill(str(int(proposed[0]) - 1))
        key("Enter")
        sees("This is not now")
        assert page.inner_text("mark") == charge
        follow("Trace to the files")
        follow("bank.csv")
        with page.expect_download() as download:
            page.get_by_text("Download the original").click()
        assert download.value.path().read_bytes() == (evening.files / "bank.csv").read_bytes()
        follow("中文")
        sees("这不是当前数据")
        assert all(url.startswith(site) for url in asked)
    assert complaints == []
