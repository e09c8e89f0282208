"""In a real Chromium: a live panel in JupyterLab, and every report on screens and on paper."""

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

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

from readiness.cli import main
from readiness.reporting.catalogue import suite
from readiness.resources import SYNTHETIC_DEPOTS

pytestmark = pytest.mark.browser
LAPTOP = {"width": 1280, "height": 800}
PHONE = {"width": 375, "height": 740}
PAPER = {"width": 680, "height": 1000}  # A4, less its margins
CUT_OFF = """[...document.querySelectorAll('html, table, .output, pre')]
    .filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.innerText.slice(0, 60))"""
# Figures are drawn at 130 dots to the inch, so at this scale their labels are 9 pixels high.
TOO_SMALL = """[...document.images].filter(i => i.width && i.width < 0.55 * i.naturalWidth)
    .map(i => i.alt)"""
UNFOLD = "document.querySelectorAll('details').forEach(d => d.open = true)"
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


def run_all(page, address):
    page.set_default_timeout(PATIENCE)
    page.goto(address)
    page.get_by_text(re.compile(r"ipykernel\) \| Idle")).wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()


def test_in_jupyterlab_bad_input_is_one_message_that_names_a_parameter(lab, page, tmp_path):
    log = tmp_path / "lorries.csv"
    log.write_text(
        "unit,state,start,end\nL1,up,01/02/2024,03/02/2024\nL1,down,03/02/2024,04/02/2024"
    )
    notebook = nbformat.read(suite()["your_fleet"], 4)
    tags = [cell.metadata.get("tags", []) for cell in notebook.cells]
    notebook.cells[tags.index(["injected-parameters"])].source = 'log = "lorries.csv"'
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    run_all(page, lab.format("mine.ipynb"))
    error = page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')
    expect(error).to_contain_text("dayfirst = True", timeout=PATIENCE)
    assert not re.search(r"Traceback|--dayfirst", error.inner_text())


def test_a_slider_changes_the_figure(lab, page):
    run_all(page, lab.format("02_crisis_vehicles.ipynb"))
    handle = page.locator(".widget-slider .noUi-handle").first
    # Cells are drawn only near the view, so go back to the panel until its widgets are there.
    for _ in range(PATIENCE // 1000):
        page.locator(".jp-Cell", has_text="# A live panel").last.evaluate(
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


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """The page of every notebook, their index and a sweep."""
    folder = tmp_path_factory.mktemp("reports")
    sweep = ["sweep", "avionics_chains", "--vary", "failure_probability=0.1,0.2"]
    assert main(["report", "--out", str(folder)]) == 0
    assert main([*sweep, "--out", str(folder)]) == 0
    found = sorted(folder.glob("*.html"))
    assert len(found) == len(suite()) + 2
    return found


@pytest.fixture(scope="module")
def owners_report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("owner")
    options = [
        "--ready",
        "standby,task",
        "--cause",
        "cause",
        "--by",
        "depot,age",
        "--title",
        "Vans",
    ]
    assert main(["analyse", str(SYNTHETIC_DEPOTS), *options, "--out", str(folder)]) == 0
    return folder / "your_fleet.html"


def test_every_report_reads_offline(reports, page):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    for report in reports:
        requests.clear()
        page.goto(report.as_uri())
        page.evaluate("document.querySelectorAll('details:not(.code)').forEach(d => d.open = true)")
        assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
        assert not re.search(r"\$|\\[a-z]{2,}", page.inner_text("body")), report.name
        assert page.locator(".undrawn, script, img:not([alt])").count() == 0, report.name
        for link in page.eval_on_selector_all("a", "all => all.map(a => a.getAttribute('href'))"):
            assert link.startswith(("#", "data:")) or (report.parent / link).exists(), link


@pytest.mark.parametrize(
    ("size", "media"),
    [(LAPTOP, "screen"), (PHONE, "screen"), (PAPER, "print")],
    ids=["laptop", "phone", "paper"],
)
def test_nothing_is_cut_off(reports, owners_report, page, size, media):
    page.set_viewport_size(size)
    page.emulate_media(media=media)
    for report in [*reports, owners_report]:
        page.goto(report.as_uri())
        page.evaluate(UNFOLD)
        assert page.evaluate(CUT_OFF) == [], report.name


def test_on_a_phone_every_figure_is_legible_and_the_index_is_one_tap_away(reports, page):
    page.set_viewport_size(PHONE)
    for report in reports:
        page.goto(report.as_uri())
        page.evaluate(UNFOLD)
        assert page.evaluate(TOO_SMALL) == [], report.name
        if report.stem in suite():
            assert page.locator(".pans").count() < page.locator("picture").count(), report.name
            page.get_by_role("link", name="All reports").click()
            assert page.title() == "Readiness reports"


def test_methods_and_exercises_show_their_code_and_fold_their_solutions(reports, page):
    for name in suite():
        page.goto(reports[0].with_name(f"{name}.html").as_uri())
        for media in ("screen", "print"):
            page.emulate_media(media=media)
            assert page.locator(".method:visible", has_text="show.check(").count(), name
            assert page.locator(".method:visible", has_not_text="show.check(").count(), name
            assert page.locator(".solution .output:visible").count() == 0, name


def test_the_first_screen_holds_the_answers(owners_report, page):
    page.goto(owners_report.as_uri())
    assert page.title() == page.inner_text("h1") == "Vans (synthetic log)"
    parts = [page.get_by_text(name, exact=True).first for name in ("Ready now", "Ready tomorrow")]
    for part in [*parts, page.locator("img").first, page.get_by_label("Worth acting on")]:
        expect(part).to_be_in_viewport(ratio=1)
    assert not re.search(r"Exercises|live panel|0\.0000\b", page.inner_text("body"))

    page.set_viewport_size(PHONE)
    page.reload()
    for part in parts:
        expect(part).to_be_in_viewport(ratio=1)
    # The drawing for phones is shrunk so little that its text can be read.
    assert page.locator("img").first.evaluate("image => image.naturalWidth / image.width") < 1.6


def test_the_owners_report_prints_without_its_controls(owners_report, page):
    page.goto(owners_report.as_uri())
    page.emulate_media(media="print")
    assert page.locator("nav, a[download], .code").filter(visible=True).count() == 0
    sheets = len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))
    assert 4 <= sheets <= 16
