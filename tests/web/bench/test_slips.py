"""The measuring and design screens under hurried hands."""

import random
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from db.fixtures import add_fixture, get_fixture, list_fixtures
from db.results import EVERY, list_results
from tests.designer.recut.workshop import Workshop, sheet_of
from tests.designer.specs import designed, spec_with
from tests.touchstone import write_touchstone
from tests.web.bench import technician

COMMENTED = (
    '\ufeff# Ours\r\nf0 = "12 GHz"  # firm\r\nbandwidth = "150 MHz"  # theirs\r\norder = 2\r\n'
    'return_loss_db = 20\r\nguide = "WR-90"\r\niris = "window"\r\n'
    'thickness = [\r\n  "1 mm",  # in\r\n  "1 mm",\r\n  "1 mm",  # out\r\n]'
)


def stock(store, *names):
    like = get_fixture(store, "A-end")
    for name in names:
        add_fixture(store, replace(like, name=name, id=None, uid=name))


def stored(store):
    results = sorted(list_results(store, EVERY), key=lambda result: result.id)
    return [(r.fixture.name, r.celsius, r.turns, r.note) for r in results]


def test_a_scanned_name_is_measured_with_what_is_in_view(practice, page):
    store = practice.station.store
    stock(store, "E-200", "E-201", "E-2", "E-10", "k-1", "K-1")
    page.goto(f"{practice.url}/measure")
    for label, typed in ("Temperature", "27,5"), ("Screw, turns in", "2"), ("Note", "dented"):
        page.locator("#plan").get_by_label(label).fill(typed)
    page.reload()
    technician.sweep(page, "E-200")
    expect(page.locator("#result")).to_contain_text("27.5 °C, screw 2 turns in, “dented”")
    technician.sweep(page, "E-2")
    assert stored(store) == [("E-200", 27.5, 2, "dented"), ("E-2", 27.5, None, "")]

    page.locator("#plan").get_by_label("Note").press_sequentially("E-10\n")
    expect(page.locator("#messages")).to_contain_text("The note ends with the name E-10")
    technician.scan(page, "e-")
    expect(page.locator("#messages")).to_contain_text("nothing was measured")
    expect(page.get_by_role("listbox").get_by_role("option")).to_have_text(
        ["E-2", "E-10", "E-200", "E-201"]
    )
    technician.scan(page, "k-1")
    expect(page.locator("#messages")).to_contain_text("Is it")
    technician.scan(page, "E-2x")
    page.keyboard.type("E-2")

    page.get_by_role("button", name="Move").click()
    page.keyboard.press("Enter")
    expect(page.locator("#move-form")).to_be_visible()
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Temperature").click()
    page.keyboard.type("31")
    page.locator("#air-form").get_by_label("Why?").press_sequentially("misread\n")
    expect(page.locator("#result")).to_contain_text("31 °C")
    assert stored(store)[1:] == [("E-2", 31, None, "")]

    technician.scan(page, "E-10 ")
    expect(page.locator("#result")).to_contain_text("Measured on E-10")
    page.keyboard.type("E-201")
    page.get_by_role("button", name="Correct it").click()
    page.get_by_role("button", name="Remove the fixture").click()
    page.keyboard.press("Enter")
    expect(page.locator("#question")).to_be_hidden()
    assert "E-201" in [fixture.name for fixture in list_fixtures(store)]
    page.get_by_role("button", name="Remove the fixture").click()
    technician.agree(page)
    expect(page.locator("#fixture")).to_have_value("")
    assert "E-201" not in [fixture.name for fixture in list_fixtures(store)]


def test_interrupted_repeats_are_resumed(practice, page):
    page.goto(f"{practice.url}/measure")
    page.get_by_label("Repeats").fill("2")
    page.locator("#fixture").focus()
    technician.scan(page, "A-end")
    expect(page.locator("#guide-words")).to_contain_text("Sweep 2 of 2")
    expect(page.locator("#plan").get_by_label("Temperature")).to_be_disabled()
    page.keyboard.type("B-side\n")
    expect(page.locator("#messages")).to_contain_text("A-end is still being measured")
    page.keyboard.press("Escape")
    expect(page.locator("#messages")).to_contain_text("kept, under “Unfinished”.")
    assert "calib " not in page.inner_text("#messages")

    page.keyboard.type("A-end")
    page.reload()
    page.get_by_role("button", name="Resume").click()
    expect(page.locator("#guide-step")).to_have_text("A-end: step 2 of 2")
    page.get_by_label("This result's temperature").press_sequentially("27,5\n")
    expect(page.locator("#go-on")).to_be_visible()
    page.keyboard.press("Enter")
    expect(page.locator("#result")).to_contain_text("27.5 °C")
    expect(page.locator("#result")).to_contain_text("Mean of 2 sweeps")
    expect(page.locator("#past")).not_to_contain_text("Unfinished")

    technician.scan(page, "A-end")
    expect(page.get_by_label("This result's temperature")).to_have_value("27.5")
    expect(page.locator("#go-on")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator("#sweep")).to_be_enabled()
    page.get_by_role("button", name="Use as it is").dblclick()
    expect(page.locator("#result")).to_contain_text("from this sweep alone")
    expect(page.locator("#past")).not_to_contain_text("Unfinished")
    assert stored(practice.station.store) == [("A-end", 27.5, None, "")] * 2


@pytest.mark.parametrize(
    ("interruption", "ending"), [("stop", "Resume"), ("reload", "Use as it is")]
)
def test_a_temperature_typed_during_repeats_outlasts_them(practice, page, interruption, ending):
    page.goto(f"{practice.url}/measure")
    page.get_by_label("Repeats").fill("2")
    page.locator("#fixture").focus()
    technician.scan(page, "C-input")
    warmth = page.get_by_label("This result's temperature")
    warmth.fill("warm")
    page.locator("#go-on").click()
    expect(page.locator("#messages")).to_contain_text("'warm' is no temperature")
    with page.expect_response("**/temperature"):
        warmth.fill("27,5")
    if interruption == "stop":
        page.keyboard.press("Escape")
    else:
        page.reload()
    expect(page.locator("#past")).to_contain_text("27.5 °C")
    page.get_by_role("button", name=ending).click()
    if ending == "Resume":
        expect(warmth).to_have_value("27.5")
        page.locator("#go-on").click()
    expect(page.locator("#result")).to_contain_text("27.5 °C")
    assert stored(practice.station.store) == [("C-input", 27.5, None, "")]
    assert not any(practice.station.noted.iterdir())


def test_random_keys_and_reloads_store_only_what_was_asked_for(practice, page):
    store, asked, celsius, note = practice.station.store, [], None, ""
    stock(store, "E-2", "E-20", "E-200")
    page.goto(f"{practice.url}/measure")
    deeds = [("scan", name) for name in ("E-2", "E-20", "E-200")]
    deeds += [("slip", typed) for typed in ("E-", "E-2000", "2")]
    deeds += [("key", key) for key in ("ArrowDown", "ArrowUp", "Escape", "Backspace", "x") * 2]
    deeds += [("warm", 25), ("warm", 31), ("note", "bent"), ("note", "dull"), *[("reload", 0)] * 3]
    random.Random(21).shuffle(deeds)
    for deed, what in deeds:
        expect(page.locator("#sweep")).to_be_enabled()
        match deed:
            case "key":
                page.keyboard.press(what)
            case "reload":
                page.reload()
            case "warm":
                page.locator("#plan [name=temperature]").fill(str(celsius := what))
            case "note":
                page.locator("#plan [name=note]").fill(note := what)
            case "slip":
                page.locator("#fixture").select_text()
                technician.scan(page, what)
                expect(page.locator("#messages")).to_contain_text(f"No fixture is named {what},")
            case "scan":
                page.locator("#fixture").select_text()
                technician.sweep(page, what)
                asked.append((what, celsius, None, note))
                expect(page.locator("#result")).to_contain_text(f"{celsius or 20} °C")
                note = ""
        assert stored(store) == asked


def test_a_spec_is_designed_and_saved_as_the_form_shows_it(practice, page, tmp_path):
    (tmp_path / "ours.toml").write_bytes(COMMENTED.encode())
    page.goto(f"{practice.url}/design")
    expect(page.get_by_label("Centre")).to_have_value("10.368 GHz")
    page.locator("#shelf").select_option("folder/ours.toml")
    bandwidth = page.get_by_label("Bandwidth", exact=True)
    expect(bandwidth).to_have_value("150 MHz")
    bandwidth.fill("")
    expect(page.locator("label:has([name=bandwidth]) + #problem")).to_contain_text("missing")
    page.get_by_text("Model, tolerance and drawing").click()
    page.get_by_label("Trials for yield").fill("none")

    page.route("**/api/**", lambda route: route.abort())
    bandwidth.fill("120 MHz")
    expect(page.locator("#top-messages")).to_contain_text("does not answer")
    page.unroute("**/api/**")
    page.reload()
    expect(page.locator("label:has([name=trials]) + #problem")).to_contain_text("whole number")
    page.get_by_label("Trials for yield").fill("0")
    page.locator("#shelf").select_option("folder/small.toml")
    page.keyboard.press("Enter")
    expect(page.locator("#shelf")).to_have_value("folder/ours.toml")

    page.route("**/files", lambda route: route.abort())  # which take long, and are tested apart
    page.keyboard.press("Control+Enter")
    expect(page.locator("#designed")).to_contain_text("120 MHz at 12 GHz")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save").click()
    assert download.value.path().read_bytes() == COMMENTED.replace("150", "120").encode()


def test_a_second_cut_keeps_to_the_sheet_that_is_named(practice, page, tmp_path):
    spec = spec_with(order=2, iris="window", bandwidth="150 MHz")
    sheet, workshop = sheet_of(designed(spec)), Workshop.seeded(spec, 0)
    write_touchstone(workshop.sweep(sheet), tmp_path / "unit.s2p")
    (tmp_path / "as built.csv").write_text(sheet, encoding="utf-8")
    (tmp_path / "two.toml").write_text(spec.text, encoding="utf-8")
    page.route("**/files", lambda route: route.abort())
    page.goto(f"{practice.url}/design")
    expect(page.get_by_label("Centre")).to_have_value("10.368 GHz")
    page.get_by_text("Model, tolerance and drawing").click()
    page.get_by_label("Trials for yield").fill("0")
    technician.drop(page, tmp_path / "two.toml", tmp_path / "as built.csv")
    expect(page.locator("#outlook")).to_contain_text("This sheet is predicted to meet the spec")
    page.get_by_label("Remove the sheet").click()
    expect(page.locator("#outdated")).to_contain_text("Press Design.")

    page.locator("#design").click()
    expect(page.locator("#outlook")).to_contain_text("No yield")
    technician.drop(page, tmp_path / "unit.s2p")
    expect(page.locator("#outlook")).to_contain_text("second cut, of units cut to the design of")
    errors = technician.errors_shown(page)
    page.reload()
    expect(page.locator("#articles-words")).to_have_text("unit.s2p")
    expect(page.locator("#outdated")).to_be_hidden()
    assert technician.errors_shown(page) == errors
    page.get_by_text("Model, tolerance and drawing").click()
    page.get_by_label("Leave room for tuning screws").check()
    expect(page.locator("#outdated")).to_contain_text("Press Second cut.")
    page.locator("#design").click()
    expect(page.locator("#designed")).to_contain_text("Room for screws")
    assert technician.errors_shown(page) == pytest.approx(errors, abs=0.1)

    page.get_by_text("The air that they were swept in").click()
    page.locator("#recut").get_by_label("Temperature").fill("30")
    expect(page.locator("#designed")).to_have_attribute("inert", "")
    page.get_by_text("The air that they were swept in").click()
    expect(page.locator("#recut summary")).to_have_attribute("data-set", "Temperature: 30")
