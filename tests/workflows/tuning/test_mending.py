"""Slips in the records: a wrong serial, a wrong report, two designs of one name."""

import errno
from dataclasses import replace

import pytest

from calib.filters.reading import parse_spec
from calib.hardware.sheet import Sheet, unit_named
from calib.workflows.records.sweeps import load_sweep
from calib.workflows.tuning.filter.review import review
from calib.workflows.tuning.filter.session import Session
from db import tuning
from tests.tuning.loop import unit_of
from tests.tuning.rods import DESIGN, ThreadedUnit, threaded
from tests.workflows.tuning.conftest import SPEC, make_moves


def perfect(text=SPEC):
    unit = unit_of(text, 0)
    unit.start, unit.qu = unit.target.copy(), 4000
    return unit


def test_undo_takes_back_a_step_and_what_it_taught(tune, run, tmp_path):
    unit, spec = unit_of(SPEC, 0, size=1.4), tmp_path / "spec.toml"
    first = tune(unit.sweep(), "--json").json
    untaught = run("tune", "screws", spec, "--json").json
    turned = make_moves(unit, first["moves"])
    second = tune(unit.sweep(), "--json", *turned).json
    taught = run("tune", "screws", spec, "--json").json
    assert (untaught["units"], taught["units"]) == (0, 1)
    assert taught["screws"] != untaught["screws"]

    assert "After sweep 1" in run("tune", "undo", spec, "--unit", "A1").out
    assert run("tune", "screws", spec, "--json").json == untaught
    assert tune(None, "--json", "--as-advised").json == second
    assert run("tune", "screws", spec, "--clear", "--json").json == untaught | {"cleared": 1}
    for _ in range(2):
        run("tune", "undo", spec, "--unit", "A1")
    assert run("tune", "units", "--json").json == []
    assert "no step" in run("tune", "undo", spec, "--unit", "A1", status=1).err


def test_a_corrected_report_replaces_the_wrong_one(store):
    unit = perfect()
    unit.start[2, 2] = -0.5
    session = Session(store, unit.spec, "1")
    session.submit(unit.sweep(), {})
    unit.turn("R2", 0.5)
    assert session.submit(unit.sweep(), {"R4": 0.5}).outcome.surprises
    corrected = session.correct({"R2": 0.5})
    assert (len(corrected.steps), corrected.outcome.surprises) == (2, ())
    assert list(corrected.outcome.screws.position[[1, 3]]) == [0.5, 0]


def test_a_unit_in_spec_is_not_overwritten_unasked(tune, run):
    assert tune(perfect().sweep(), "--json").json["in_spec"]
    assert tune(None, "--json").json["in_spec"]
    assert "--again" in tune(unit_of(SPEC, 1).sweep(), status=1).err
    assert [u["in_spec"] for u in run("tune", "units", "--json").json] == [True]
    assert tune(None, "--again", "--json").json["sweep"] == 2


def test_one_sweep_does_not_certify_two_units(tune, run):
    tune(perfect().sweep(), unit="1")
    assert "another unit's: 1 of n5" in tune(None, unit="2", status=1).err
    assert len(run("tune", "units", "--json").json) == 1


def test_an_older_sweep_of_the_unit_is_refused(tune):
    unit = unit_of(SPEC, 0)
    turned = make_moves(unit, tune(first := unit.sweep(), "--json").json["moves"])
    tune(unit.sweep(), *turned)
    assert "sweep 1 again" in tune(first, "--as-advised", status=1).err


def test_two_nameless_filters_are_two_designs(tune, run):
    nameless = SPEC.replace('name = "n5"\n', "")
    for text in nameless, nameless.replace("12 GHz", "11 GHz"):
        assert tune(perfect(text).sweep(), "--json", text=text).json["sweep"] == 1
    designs = {unit["design"] for unit in run("tune", "units", "--json").json}
    assert designs == {"spec", "spec (order 5, 54 MHz at 11 GHz)"}


def test_a_warm_unit_is_judged_as_at_20_degrees(tune, store):
    text = f'material = "brass"\n{SPEC}'
    cool = perfect(text).sweep()
    warm = replace(
        cool, frequency=cool.frequency / (1 + 20.5e-6 * 10 + 27e-6)
    )  # The air is moister.
    assert not tune(warm, "--json", text=text).json["in_spec"]
    told = tune(None, "--json", "--temperature", "30C", text=text).json
    assert (told["in_spec"], told["temperature_c"], told["sweep"]) == (True, 30, 1)
    assert [r["offset_hz"] for r in told["resonators"]] == pytest.approx([0] * 5, abs=0.1e6)
    step = Session(store, parse_spec(text), "A1").steps()[-1]
    assert load_sweep(store, step.sweep_id).frequency == pytest.approx(warm.frequency, rel=1e-9)
    assert review(store, step.unit)[1].passed


def test_a_mask_that_warmth_moved_out_of_the_sweep_is_explained(tune):
    sweep = perfect().sweep()
    mask = f'[[rejection]]\nfrom = "{sweep.frequency[0]} Hz"\nto = "11.93 GHz"\nmin_db = 20\n'
    told = tune(sweep, "--json", "--temperature", "30C", text=SPEC + mask).json
    assert any("limits lie about 3.1 MHz lower" in warning for warning in told["warnings"])


def test_a_record_that_cannot_be_written_is_an_error_after_the_advice(
    tune, store, tmp_path, monkeypatch
):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("calib.workflows.tuning.filter.ending.write_whole", full)
    ended = tune(unit_of(SPEC, 0).sweep(), "--record", tmp_path / "A1.html", status=1)
    assert "Turn these" in ended.out
    assert "A1.html': No space left" in ended.err
    assert len(tuning.history(store, "n5", "A1")) == 1


def test_a_sheet_tells_the_screws_and_stays_with_the_unit(tune, store, tmp_path):
    unit = ThreadedUnit(DESIGN, 1)
    (sheet := tmp_path / "sheet.csv").write_text(
        Sheet(threaded(*DESIGN)[1]).text(unit_named("mm")), encoding="utf-8"
    )
    text = "\n".join(line for line in unit.spec.text.splitlines() if "_screw" not in line)
    first = tune(unit.sweep(), "--json", "--sheet", sheet, text=text).json
    assert [move["probe"] for move in first["moves"][:1]] == [False]
    make_moves(unit, first["moves"])
    second = tune(unit.sweep(), "--json", "--as-advised", text=text).json
    assert second["return_loss_db"] > 18
    assert all(screw["per_turn"] for screw in second["screws"])
    assert len({step.sheet for step in tuning.history(store, "spec", "A1")} - {None}) == 1
