"""The tuning screen under hurried hands. The store must have the turns that were really made."""

import random
import threading
from collections import Counter
from fractions import Fraction

import pytest
from playwright.sync_api import expect

from calib.workflows.bench.tuning import Tuning
from calib.workflows.tuning.filter import live
from calib.workflows.tuning.filter.session import steps_that_count
from db import tuning
from tests.web.bench import technician
from tests.web.bench.benches import SMALL, eventually, first, has_advice


def reported(bench, serial="1"):
    steps = steps_that_count(tuning.history(bench.station.store, "small", serial))
    return [dict(step.turned) for step in steps]


def on_the_sketch(page, kind):
    """By screw, the turns of those of this class."""
    screws = page.locator(f"#sketch .screw{kind}").evaluate_all(
        "all => all.map(s => [s.dataset.screw, s.classList[1], s.lastChild.textContent])"
    )
    signs = {"in": 1, "out": -1}
    return {
        name: signs[way] * float(sum(map(Fraction, amount.split()))) if way in signs else 0
        for name, way, amount in screws
    }


class Hands:
    """They turn the real screws, and then press the key that says so."""

    def __init__(self, bench, analyzer, page):
        self.bench, self.analyzer, self.page, self.made = bench, analyzer, page, Counter()

    def turn(self, turns):
        self.analyzer.device.turn(turns)
        self.made.update(turns)

    def await_sweeps(self):
        swept = self.page.evaluate("Number(live.dataset.sweeps)")
        self.page.wait_for_function("swept => live.dataset.sweeps > swept + 2", arg=swept)

    def note(self, key):
        chosen, noted = on_the_sketch(self.page, ".chosen"), on_the_sketch(self.page, ".noted")
        for screw, turns in chosen.items():
            so_far = noted.get(screw, 0)
            if key == " " and not turns:
                return
            total = {" ": turns, "x": 0, "ArrowUp": so_far + 1 / 16, "ArrowDown": so_far - 1 / 16}
            with self.page.expect_response("**/note"):
                technician.press(self.page, key)
            self.turn({screw: total[key] - so_far})
            eventually(lambda: on_the_sketch(self.page, ".noted").get(screw) == total[key])  # noqa: B023

    def advise_again(self, _):
        number = int(self.page.locator("#live").get_attribute("data-advice"))
        technician.press(self.page, "n")
        technician.await_advice(self.page, number + 1)

    def come_back(self, how):
        if how == "drop":
            self.analyzer.faults.drop_at = "?"
            technician.press(self.page, "r")
        else:
            self.page.reload() if how == "reload" else self.page.keyboard.press("Escape")
            expect(self.page.locator("#begin")).to_be_enabled()
            expect(self.page.locator("#start")).to_be_visible()
            self.page.keyboard.press("Enter")
        expect(self.page.locator('[data-key="n"]:enabled')).to_be_visible()

    def check(self):
        said = Counter(on_the_sketch(self.page, ".noted"))
        for turned in reported(self.bench):
            said.update(turned)
        assert said == self.made


@pytest.fixture
def hands(bench, analyzer, page):
    page.goto(f"{bench.url}/tune")
    technician.start_tuning(page, "folder/small.toml", "1")
    return Hands(bench, analyzer, page)


def test_random_keys_reloads_and_drops_leave_the_turns_that_were_made(hands):
    deeds = [(hands.note, key) for key in (" ", "x", "ArrowUp", "ArrowDown") * 5]
    deeds += [(lambda key: hands.page.keyboard.press(key), "ArrowLeft")] * 3
    deeds += [(hands.come_back, how) for how in ("drop", "reload", "stop") * 2]
    random.Random(21).shuffle(deeds)
    for do, what in [*deeds, (hands.advise_again, None)]:
        do(what)
        hands.check()
    assert sum(map(bool, reported(hands.bench))) > 1


def test_only_turns_that_were_made_are_stored_and_a_slip_is_mended(hands, bench, page):
    technician.press(page, "Enter")
    expect(page.locator("#notes")).to_contain_text("nothing was stored")
    assert reported(bench) == [{}]

    (screw,) = on_the_sketch(page, ".chosen")
    hands.note("ArrowUp")
    hands.note(" ")
    hands.advise_again(None)
    assert reported(bench) == [{}, {screw: 1 / 16}]
    technician.press(page, "c")
    page.get_by_label(screw, exact=True).fill("1/8 in")
    page.keyboard.press("Enter")
    eventually(lambda: reported(bench) == [{}, {screw: 1 / 8}])
    expect(page.locator("dialog[open]")).to_have_count(0)
    technician.press(page, "u")
    technician.agree(page)
    technician.await_advice(page, 1)
    assert reported(bench) == [{}]

    # A move is made, and S is pressed without a word of it.
    hands.turn({screw: -1 / 16})
    hands.turn(made := on_the_sketch(page, ".chosen"))
    hands.await_sweeps()
    technician.press(page, "s")
    expect(page.locator("#report-form")).to_be_visible()
    for field in page.locator("#report-fields input").all():
        field.fill(str(made.get(field.get_attribute("name"), 0)))
    page.keyboard.press("Enter")
    expect(page.locator("#stored-words")).to_contain_text("NOT in spec")
    assert reported(bench) == [{}, made]

    page.keyboard.press("Enter")
    page.keyboard.type("1")
    page.get_by_role("button", name="Rename").click()
    page.keyboard.type("17\n")
    expect(page.locator("#start").get_by_label("Serial number of")).to_have_value("17")
    assert (reported(bench), reported(bench, "17")) == ([], [{}, made])
    page.get_by_role("button", name="Remove", exact=True).press("Enter")
    page.keyboard.type("scrapped\n")
    expect(page.locator("#start").get_by_label("Serial number of")).to_be_focused()
    page.keyboard.type("17")
    expect(page.locator("#known-words")).to_have_text("This is a new unit.")


def test_the_analyzer_is_not_blamed_while_a_fit_holds_up_the_sweeps(hands, page, patience):
    is_fitting, may_fit, may_sweep = (threading.Event() for _ in range(3))
    fit, sweep = live.extract_matrix, live.sweep_filter

    def hard_fit(*given):
        is_fitting.set()
        may_fit.wait(60)
        return fit(*given)

    def late_sweep(*given):
        if is_fitting.is_set():
            patience.setattr(live, "LEAST_PATIENCE_S", 600)
            may_sweep.wait(60)
        return sweep(*given)

    patience.setattr(live, "LEAST_PATIENCE_S", 0.2)
    hands.await_sweeps()
    patience.setattr(live, "sweep_filter", late_sweep)
    patience.setattr(live, "extract_matrix", hard_fit)
    assert is_fitting.wait(60)
    expect(page.locator("#next-hint")).to_have_text("calib is fitting the sweep.")
    expect(page.locator("#verdict-words")).to_have_text("WAIT")
    may_fit.set()
    expect(page.locator("#verdict-words")).to_have_text("ANALYZER SILENT")
    may_sweep.set()
    expect(page.locator("#verdict-words")).to_have_text("NOT IN SPEC")


def test_a_unit_that_came_into_spec_is_stored_only_with_the_turns_that_did_it(bench, analyzer):
    with bench.watch("tune/start", **SMALL) as lines:
        line = first(lines, has_advice)
        for _ in range(6):
            key = {"job": line["job"], "step": line["step"]}
            made = {move["screw"]: move["turns"] for move in line["advice"]["moves"]}
            analyzer.device.turn(made)
            swept = bench.station.job(line["job"], Tuning).unit.seen.number
            first(lines, lambda line, swept=swept: line["sweep"]["number"] > swept + 1)
            if (reply := bench.post("tune/key/done", **key)).is_error:
                break
            line = first(
                lines, lambda line, key=key: has_advice(line) and line["step"] > key["step"]
            )
        assert "in spec. Say which turns" in reply.json()["error"]
        assert "Say which turns" in bench.post("tune/store", **key).json()["error"]
        assert made not in reported(bench)
        turns = "; ".join(f"{screw}={turns}" for screw, turns in made.items())
        bench.post("tune/key/note", turns=turns, **key).raise_for_status()
        assert bench.post("tune/store", **key).json()["in_spec"]
    assert reported(bench)[-1] == made
    assert "stored in spec" in bench.post("tune/start", **SMALL).json()["error"]


def test_a_turn_noted_as_the_analyzer_hangs_waits_for_a_sweep_that_shows_it(bench, analyzer):
    with bench.watch("tune/start", **SMALL) as lines:
        line = first(lines, has_advice)
        analyzer.faults.late["?"] = 2
        eventually(lambda: not analyzer.faults.late)
        analyzer.device.turn({"R2": 0.25})
        key = {"job": line["job"], "step": line["step"]}
        bench.post("tune/key/note", turns="R2=1/4", **key).raise_for_status()
    with bench.watch("tune/start", **SMALL) as lines:
        line = first(lines, has_advice)
        assert line["recovered"]["R2"]["turns"] == 0.25
        assert reported(bench) == [{}, {"R2": 0.25}]
    assert not any(bench.station.noted.iterdir())
