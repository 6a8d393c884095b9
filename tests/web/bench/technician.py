"""What a technician does on the screens, by what they show alone."""

import shutil

from playwright.sync_api import expect

from tests.web.conftest import OFFLINE

expect.set_options(timeout=120_000)


def open_browser(playwright):
    """A page of a laptop's size, for the scripts that run outside pytest."""
    program = shutil.which("chromium") or shutil.which("google-chrome")
    browser = playwright.chromium.launch(
        executable_path=program, args=[*OFFLINE, "--disable-lcd-text"]
    )
    return browser.new_page(viewport={"width": 1366, "height": 768})


def sweep(page, fixture):
    scan(page, fixture)
    expect(page.locator("#result")).to_contain_text(f"Measured on {fixture}")
    expect(page.locator("#sweep")).to_be_enabled()


def scan(page, name):
    """As a barcode reader does: into whatever has the focus, and then Enter."""
    expect(page.locator("#sweep")).to_be_enabled()
    page.keyboard.type(f"{name}\n")


def pick(page, path):
    page.locator("#files").set_input_files(path)


def drop(page, *paths):
    """As from a file manager: the browser itself makes the events."""
    browser = page.context.new_cdp_session(page)
    files = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
    for step in "dragEnter", "dragOver", "drop":
        browser.send("Input.dispatchDragEvent", {"type": step, "x": 700, "y": 400, "data": files})


def start_tuning(page, spec, serial):
    page.get_by_label("Its spec").select_option(spec)
    page.get_by_label("Serial number of").fill(serial)
    page.keyboard.press("Enter")
    await_advice(page, 1)


def await_advice(page, number):
    expect(page.locator("#live")).to_have_attribute("data-advice", str(number))


def turn_next_screw(page):
    """Returns its name."""
    screw = page.locator("#sketch .chosen").get_attribute("data-screw")
    press(page, " ")
    expect(page.locator(f'#sketch .noted[data-screw="{screw}"]')).to_be_visible()
    return screw


def press(page, key):
    expect(page.locator(f'#keys [data-key="{key}"]')).to_be_enabled()
    page.keyboard.press(key)


def follow_the_advice(page, most_rounds=8):
    """Until the page says so. Returns the number of the last advice."""
    number = int(page.locator("#live").get_attribute("data-advice"))
    while page.locator("#sketch .screw:is(.in, .out)").count() and number <= most_rounds:
        press(page, "Enter")
        await_advice(page, number := number + 1)
    expect(page.locator("#verdict-words")).to_have_text("IN SPEC")
    return number


def agree(page):
    page.locator("#agree").click()


def design(page):
    page.locator("#design").click()
    await_design(page)


def await_design(page):
    expect(page.locator("#design")).to_be_enabled()
    expect(page.locator("#messages")).to_be_empty()
    expect(page.get_by_text("Download all")).to_be_visible()


def errors_shown(page):
    """A first article's, in µm, by the part that each stands beside."""
    rows = page.locator("section section", has_text="How each part acts").locator("tr:has(td)")
    cells = (row.locator("td").all_text_contents() for row in rows.all())
    return {part: 1000 * float(error) for part, _, error, *_ in cells}
