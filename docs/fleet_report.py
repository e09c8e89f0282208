"""Write fleet_report.png: the first screen of the report on the SYNTHETIC log. Needs Chromium."""

import io
import os
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from readiness.reporting.reports import report


def first_screen(page: Path) -> bytes:
    with sync_playwright() as playwright:
        path = os.environ.get("CHROMIUM") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=path)
        tab = browser.new_page(viewport={"width": 1120, "height": 1000}, device_scale_factor=1.5)
        tab.goto(page.as_uri())
        height = tab.locator("h2").first.bounding_box()["y"] - 10
        return tab.screenshot(clip={"x": 0, "y": 0, "width": 1120, "height": height})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        report(["your_fleet"], out=folder, teaching=False)
        picture = Image.open(io.BytesIO(first_screen(Path(folder, "your_fleet.html"))))
    small = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    small.save(Path(__file__).with_suffix(".png"), optimize=True)
