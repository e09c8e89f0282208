"""In a real Chromium: JupyterLab with a live panel, and every report offline."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request

import pytest
from playwright.sync_api import expect, sync_playwright

from readiness.cli import main

pytestmark = pytest.mark.browser
LAPTOP = {"width": 1280, "height": 800}
PATIENCE = 180_000  # milliseconds


@pytest.fixture
def page():
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    path = os.environ.get("CHROMIUM") or next(found, None)
    assert path, "Install Chromium, or set CHROMIUM to its path."
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser.new_page(viewport=LAPTOP)
        browser.close()


def status(address):
    try:
        return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address).status
    except urllib.error.HTTPError as error:
        return error.code
    except OSError:
        return None


@pytest.fixture
def lab(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    token, address = secrets.token_hex(16), f"http://127.0.0.1:{port}"
    env = os.environ | {"JUPYTER_TOKEN": token, "JUPYTER_CONFIG_DIR": str(tmp_path / "config")}
    command = [sys.executable, "-m", "readiness", "lab", str(tmp_path), "--no-browser"]
    server = subprocess.Popen([*command, "--port", str(port)], env=env)
    try:
        for _ in range(600):
            if status(f"{address}/api/contents") or server.poll() is not None:
                break
            time.sleep(0.2)
        assert status(f"{address}/api/contents") == 403
        yield f"{address}/lab/tree/{{}}?token={token}"
    finally:
        server.terminate()
        server.wait(60)


def test_a_slider_changes_the_figure(lab, page):
    page.set_default_timeout(PATIENCE)
    page.goto(lab.format("02_crisis_vehicles.ipynb"))
    page.get_by_text(re.compile(r"ipykernel\) \| Idle")).wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
    handle = page.locator(".widget-slider .noUi-handle").first
    # Cells are drawn only near the view, so go back to the panel until its widgets are there.
    for _ in range(PATIENCE // 1000):
        page.locator(".jp-Cell", has_text="show.panel(").last.evaluate(
            "cell => cell.scrollIntoView()"
        )
        if handle.is_visible():
            break
        page.wait_for_timeout(1000)
    image = page.locator("img.widget-image")
    expect(image).to_have_attribute("src", re.compile("blob:"), timeout=PATIENCE)
    source, before = image.get_attribute("src"), image.screenshot()
    handle.press("Home")
    expect(image).not_to_have_attribute("src", source, timeout=PATIENCE)
    assert image.screenshot() != before


def test_every_report_reads_offline(tmp_path, page):
    assert main(["report", "--out", str(tmp_path)]) == 0
    assert (
        main(
            [
                "sweep",
                "avionics_chains",
                "--vary",
                "failure_probability=0.1,0.2",
                "--out",
                str(tmp_path),
            ]
        )
        == 0
    )
    reports, requests = sorted(tmp_path.glob("*.html")), []
    assert len(reports) == 9
    page.on("request", lambda request: requests.append(request.url))
    for report in reports:
        requests.clear()
        page.goto(report.as_uri())
        page.evaluate("document.querySelectorAll('details:not(.code)').forEach(d => d.open = true)")
        assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
        assert not re.search(r"\$|\\[a-z]{2,}", page.inner_text("body")), report.name
        assert page.locator(".undrawn, script, img:not([alt])").count() == 0, report.name
        scrolling = """[...document.querySelectorAll('html, table, .output')]
            .filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.innerText.slice(0, 60))"""
        assert page.evaluate(scrolling) == [], report.name
        for link in page.eval_on_selector_all(
            "a", "links => links.map(a => a.getAttribute('href'))"
        ):
            assert link.startswith(("#", "data:")) or (tmp_path / link).exists(), link
