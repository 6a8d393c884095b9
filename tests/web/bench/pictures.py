"""Renew the manual's pictures from the practice bench: `python -m tests.web.bench.pictures`."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.web.bench import technician
from tests.web.bench.benches import running

PICTURES = Path(__file__).parents[3] / "docs" / "pictures"
SPEC = """
name = "Ku-band channel"
f0 = "12 GHz"
bandwidth = "54 MHz"
order = 5
return_loss_db = 22
qu = 7000
rejection = [
    {from = "11.87 GHz", to = "11.93 GHz", min_db = 30},
    {from = "12.07 GHz", to = "12.13 GHz", min_db = 30},
]
[screws]
"""
SPEC += "".join(f'R{n} = "-10 MHz"\n' for n in range(1, 6))
SPEC += "".join(f'{name} = "+3 %"\n' for name in ("S-1", "1-2", "2-3", "3-4", "4-5", "5-L"))


def save(page, name):
    """With few colours, which keeps the files small."""
    page.mouse.move(0, 0)
    page.wait_for_timeout(2000)  # for the bars, which follow a fit
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(
        PICTURES / f"{name}.png", optimize=True
    )


def measuring(page):
    page.locator("#analyzer-button").click()
    page.get_by_text("Check and use it").click()
    expect(page.get_by_text("The connection works")).to_be_visible()
    save(page, "connect")
    page.keyboard.press("Escape")
    technician.sweep(page, "A-end")
    save(page, "measure")
    technician.sweep(page, "B-side")
    page.get_by_role("button", name="Correct it").click()
    page.get_by_label("Diameter or width").fill("4.84 mm")
    page.locator("#fixture-form [name=reason]").fill("Two digits were swapped")
    save(page, "mend")


def tuning(page):
    technician.start_tuning(page, "folder/channel.toml", "017")
    technician.press(page, "Enter")
    technician.await_advice(page, 2)
    for _ in range(2):
        technician.turn_next_screw(page)
    save(page, "tune")
    technician.follow_the_advice(page)
    save(page, "tuned")


def designing(page):
    technician.design(page)
    save(page, "design")


def main():
    with tempfile.TemporaryDirectory() as folder, running(folder) as bench:
        Path(folder, "channel.toml").write_text(SPEC, encoding="utf-8")
        with sync_playwright() as playwright:
            page = technician.open_browser(playwright)
            for path, work in ("measure", measuring), ("tune", tuning), ("design", designing):
                page.goto(f"{bench.url}/{path}")
                work(page)


if __name__ == "__main__":
    main()
