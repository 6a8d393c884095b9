"""The three screens in a real browser, on the simulator."""

import csv
import io
import re
import zipfile

import numpy as np
import pytest
from playwright.sync_api import expect

import calib
from calib.filters.circuit import response
from calib.filters.reading import parse_spec
from calib.filters.target import target_of
from calib.tuning.filter.bench_target import on_the_bench
from calib.workflows.designing.target import resolve
from calib.workflows.practice.demo import fit_paper
from db import tuning
from db.fixtures import get_fixture
from db.results import EVERY, list_results
from tests import SWEEPS
from tests.designer.recut.workshop import Workshop, sheet_of
from tests.designer.specs import designed, spec_with
from tests.touchstone import write_touchstone
from tests.web.bench import technician
from tests.web.bench.benches import SMALL_SPEC, eventually

MARKUP = "<u>a&b \"q\" 'r' 100% #1?"
IRISES, CAVITIES = ["S-1", "1-2", "2-3", "3-L"], ["R1", "R2", "R3"]


def fits_a_tablet(page):
    page.set_viewport_size({"width": 768, "height": 1024})
    fits = page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.set_viewport_size({"width": 1366, "height": 768})
    return fits


def save(page):
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("dialog[open]")).to_have_count(0)


def test_a_fixture_is_measured_and_its_typo_mended(practice, page):
    store = practice.station.store
    page.goto(f"{practice.url}/measure")
    technician.sweep(page, "B-side")
    expect(page.locator("#result")).to_contain_text("Likely the wrong fixture")
    expect(page.locator("#result")).to_contain_text("Simulated")
    (result,) = list_results(store, EVERY)
    marks = page.locator("text.mark").all_text_contents()
    f1, f2 = (float(mark.split()[1]) for mark in marks)
    assert (f2**2 - f1**2) / (f2**2 + f1**2) == pytest.approx(result.value, rel=0.01)
    assert fits_a_tablet(page)

    page.get_by_role("button", name="Correct it").click()
    page.get_by_label("Diameter or width").fill("4.84")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("dialog[open] .error")).to_contain_text("only with a reason")
    page.get_by_label("What was wrong").fill(MARKUP)
    save(page)
    expect(page.locator("#result")).not_to_contain_text("Likely the wrong fixture")
    assert abs(float(page.inner_text("#miss").removesuffix(" %"))) < 0.3
    assert get_fixture(store, "B-side").size == pytest.approx(4.84e-3)
    expect(page.locator("#past")).to_contain_text(f"from 4.48 mm to 4.84 mm ({MARKUP})")


@pytest.mark.parametrize("hand_over", [technician.drop, technician.pick])
def test_a_saved_sweep_is_moved_and_excluded_and_names_stay_text(practice, page, hand_over):
    page.goto(f"{practice.url}/measure")
    page.locator("#fixture").fill("A-end")
    expect(page.locator("#about")).to_contain_text("WR-90")
    page.locator("#add").click()
    for label, typed in ("Name on", MARKUP), ("Diameter or", "4.4"), ("Wall thick", "1.23 mm"):
        page.get_by_label(label).fill(typed)
    save(page)
    expect(page.locator("#fixture")).to_have_value(MARKUP)
    expect(page.locator("#files")).to_be_enabled()
    hand_over(page, SWEEPS / "pair_clean.s2p")
    expect(page.locator("#past")).to_contain_text(f"Results of {MARKUP}")
    assert page.locator("u").count() == 0

    page.get_by_role("button", name="Move").click()
    page.get_by_label("really measured").fill("A-end")
    save(page)
    expect(page.locator("#result")).to_contain_text("result 1 of A-end")
    page.get_by_role("button", name="Exclude").click()
    page.locator("dialog[open]").get_by_label("Why?").fill(MARKUP)
    save(page)
    expect(page.locator("#result")).to_contain_text(f"Fits leave this result out: {MARKUP}")
    (result,) = list_results(practice.station.store, EVERY)
    assert (result.fixture.name, result.excluded) == ("A-end", MARKUP)
    assert page.locator("u").count() == 0


def test_a_filter_is_tuned_into_spec_by_the_advice_and_stored(practice, page):
    page.goto(f"{practice.url}/tune")
    technician.start_tuning(page, "folder/small.toml", MARKUP)
    expect(page.locator("#verdict-words")).to_have_text("NOT IN SPEC")
    expect(page.locator("#next-words")).to_have_text(re.compile(r"\S+: (IN|OUT) by .* turns?"))
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    assert fits_a_tablet(page)
    first, second = technician.turn_next_screw(page), technician.turn_next_screw(page)
    rounds = technician.follow_the_advice(page)
    technician.press(page, "s")
    expect(page.locator("#stored-words")).to_have_text(f"Unit {MARKUP} is stored: in spec")
    expect(page.frame_locator("#record").locator("h1")).to_contain_text(MARKUP)

    steps = tuning.history(practice.station.store, "small", MARKUP)
    advised = steps[0].finding.document["moves"]
    assert [move["screw"] for move in advised[:2]] == [first, second]
    assert steps[1].turned == {move["screw"]: move["turns"] for move in advised}
    assert len(steps) == rounds + 1
    assert steps[-1].finding.in_spec
    # By the simulated unit itself, whose cables lose 0.35 dB.
    spec = parse_spec(SMALL_SPEC)
    unit = practice.station.rig.connect_filter(on_the_bench(resolve(spec)), MARKUP)
    reflection = np.abs(unit(np.linspace(*spec.band_edges, 201))[:, 0, 0]).max()
    assert -20 * np.log10(reflection) - 0.35 > 19


def test_in_spec_goes_when_the_analyzer_falls_silent_or_is_lost(bench, analyzer, page, patience):
    patience.undo()
    spec = parse_spec(SMALL_SPEC)

    def tuned(frequency):
        found = response(target_of(spec).matrix, frequency, spec.f0, spec.bandwidth, spec.qu)
        return np.moveaxis(np.array([[found.s11, found.s21], [found.s21, found.s22]]), 2, 0)

    analyzer.device, verdict = tuned, page.locator("#verdict-words")
    page.goto(f"{bench.url}/tune")
    technician.start_tuning(page, "folder/small.toml", "1")
    expect(verdict).to_have_text("IN SPEC")

    analyzer.faults.late["?"] = 4.5  # short of the timeout, so that no error tells of it
    expect(verdict).to_have_text("ANALYZER SILENT")
    assert page.inner_text("#return-loss") == page.inner_text("#limits") == ""
    expect(verdict).to_have_text("IN SPEC")

    analyzer.faults.drop_at = "?"
    expect(verdict).to_have_text("ANALYZER LOST")
    expect(page.locator('[data-key="s"]')).to_be_hidden()
    technician.press(page, "r")
    expect(verdict).to_have_text("IN SPEC")

    page.close()
    eventually(lambda: len(tuning.history(bench.station.store, "small", "1")) == 4)


def test_a_window_filter_is_designed_downloaded_and_cut_again(practice, page, tmp_path):
    page.goto(f"{practice.url}/design")
    expect(page.get_by_label("Irises", exact=False).first).to_have_value("window")
    page.get_by_label("Resonators").fill("3")
    page.get_by_label("Name", exact=True).fill(MARKUP)
    page.get_by_text("Model, tolerance and drawing").click()
    page.get_by_label("Trials for yield").fill("50")
    technician.design(page)
    expect(page.locator("#outlook")).to_have_class("fail")  # three cavities miss the masks
    expect(page.locator("#matrix tr")).to_have_count(6)
    assert page.locator("u").count() == 0
    assert fits_a_tablet(page)

    with page.expect_download() as download:
        page.get_by_text("Download all").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        archive.extractall(tmp_path)
    assert (tmp_path / "drawing.pdf").read_bytes().startswith(b"%PDF")
    sheet = list(csv.DictReader(io.StringIO((tmp_path / "dimensions.csv").read_text("utf-8-sig"))))
    widths = [float(row["width_mm"]) for row in sheet if row["width_mm"]][:4]
    command = calib.design(tmp_path / "spec.toml")
    assert widths == pytest.approx([iris["width_mm"] for iris in command["irises"]], abs=1e-4)

    page.get_by_text("Try it on a simulated first article").click()
    expect(page.locator("#outlook")).to_contain_text("second cut")
    assert technician.errors_shown(page) == pytest.approx(
        dict.fromkeys(IRISES, 30) | dict.fromkeys(CAVITIES, -12), abs=12
    )

    page.get_by_label("Remove the first articles").click()
    page.get_by_label("Bandwidth", exact=True).fill("300 MHz")
    page.keyboard.press("Tab")
    expect(page.locator("#outdated")).to_be_visible()
    page.locator("#articles").set_input_files(tmp_path / "response.s2p")
    expect(page.locator("#messages")).to_contain_text("design this spec first")


def test_a_spec_its_sheet_and_a_sweep_are_dropped_together(practice, page, tmp_path):
    spec = spec_with(order=3, f0="15 GHz", bandwidth="60 MHz", guide="WR-62")
    sheet, workshop = sheet_of(designed(spec)), Workshop.seeded(spec, 0)
    files = [tmp_path / name for name in ("unit.s2p", "dimensions.csv", "ku.toml")]
    write_touchstone(workshop.sweep(sheet), files[0])
    files[1].write_text(sheet, encoding="utf-8")
    files[2].write_text(spec.text, encoding="utf-8")

    page.goto(f"{practice.url}/design")
    expect(page.locator("#text")).not_to_have_value("")
    technician.drop(page, *files)
    expect(page.locator("#outlook")).to_contain_text("second cut")
    page.get_by_label("The end that was at port 1").select_option("S")
    expect(page.locator("#outdated")).to_be_visible()
    page.locator("#design").click()
    expect(page.locator("#designed")).not_to_have_class("outdated")
    made = dict(zip(IRISES + CAVITIES, 1e6 * workshop.errors, strict=True))
    assert technician.errors_shown(page) == pytest.approx(made, abs=3)


def test_the_design_screen_takes_the_model_that_the_command_takes(practice):
    fit_paper(practice.station.store)
    text = 'f0 = "12 GHz"\nbandwidth = "54 MHz"\norder = 2\nreturn_loss_db = 20\n'
    asked = {"text": text + 'guide = "WR-90"\nthickness = 1.23\n', "trials": "0"}
    assert "paper@1" in practice.post("design", **asked).json()["html"]
    assert "paper@1" not in practice.post("design", model="formula", **asked).json()["html"]
