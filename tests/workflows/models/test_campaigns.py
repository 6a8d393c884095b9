"""From an empty store to a model, and then to parts that drift from it."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from fastapi.testclient import TestClient

import calib
from calib.home import open_store
from calib.iris.bases import Base
from calib.web.app import create_app
from calib.workflows.measuring.comparison import compared
from calib.workflows.records.fixtures import geometry_of
from db.fixtures import get_fixture
from db.records import Result, now
from db.results import add_result

EXAMPLES = Path(calib.__file__).parent / "examples"
WIDER, LONGER = 30e-6, 15e-6


def made(drawn, rng, longer=LONGER, **changes):
    """The result of a part whose hole is too wide, and whose cavity is longer than it is gauged."""
    truth = Base.FULLWAVE.model.predict(geometry_of(drawn), drawn.size + WIDER)
    fixture = replace(drawn, length=rng.normal(truth.length - longer, 1e-6), **changes)
    value = truth.value * rng.normal(1, 0.003)
    return Result(fixture=fixture, value=value, f0=drawn.f0, qu=1e7, method="t", method_version="1")


@pytest.fixture
def planned():
    return calib.suggest(spec=EXAMPLES / "inline.toml", process="shop", register=True)


@pytest.fixture
def fitted(run, planned):
    rng = np.random.default_rng(0)
    for name in planned.fixtures:
        with open_store(None) as store:
            result = made(get_fixture(store, name), rng)
            run(
                "fixture",
                "edit",
                name,
                "--length",
                f"{1e3 * result.fixture.length}mm",
                "--reason",
                "gauged",
            )
            add_result(store, replace(result, fixture=get_fixture(store, name)))
    calib.calibrate("shop")
    calib.promote("shop")


def test_the_first_fixtures_need_no_model_and_favour_the_input_iris(planned):
    kinds = [iris.kind for iris in planned.irises]
    assert (planned.model, kinds[0], len(set(planned.fixtures))) == ("fullwave", "io", 12)
    assert kinds.count("io") > kinds.count("end") >= 2
    # So many like parts, each good to 2 %, tell their mean to this.
    promised = planned.irises[-1].uncertainty_after["qe"]
    assert promised == pytest.approx(0.02 / kinds.count("io") ** 0.5, rel=0.1)
    again = calib.suggest(spec=EXAMPLES / "inline.toml", process="shop", register=True)
    assert (again.fixtures, again.warnings) == (planned.fixtures, [])


def test_the_fixtures_span_the_filter_and_the_next_ones_are_new(planned, fitted):
    designed = calib.design(EXAMPLES / "inline.toml", trials=0)
    assert designed.model == "shop@1"
    assert not any("calibrated range" in warning for warning in designed.warnings)
    more = calib.suggest(spec=EXAMPLES / "inline.toml", process="shop", count=3)
    assert more.model == "shop@1"
    assert not {iris.name for iris in more.irises} & set(planned.fixtures)
    assert (
        calib.suggest(spec=EXAMPLES / "inline.toml", process="other", count=4).model == "fullwave"
    )


def test_a_spec_gives_the_walls(run):
    refused = run("model", "suggest", "--spec", EXAMPLES / "inline.toml", "--f0", "9GHz", status=2)
    assert "the spec gives" in refused.err


def test_the_status_follows_the_parts(run, planned):
    gauged, measured, *_ = planned.fixtures
    run("fixture", "edit", gauged, "--length", "16mm", "--note", "burred", "--reason", "gauged")
    with open_store(None) as store:
        part = get_fixture(store, measured)
        add_result(store, replace(made(part, np.random.default_rng(0)), fixture=part))
        page = TestClient(create_app(store, None, None)).get("/campaigns").text
    (status,) = calib.campaign("inline").campaigns
    assert (status.planned, status.cut, status.gauged, status.measured) == (12, 2, 1, 1)
    assert gauged in status.next
    assert "calib gauge" in status.next
    for shown in (page, run("model", "campaign").out):
        assert "inline by shop: 12 planned, 2 cut, 1 gauged, 1 measured" in shown
    assert "inline" in run("model", "campaign", "inlin", status=1).err


@pytest.mark.parametrize("more", [0, 40e-6])
def test_cavities_longer_than_the_model_learnt_are_drift(planned, fitted, tmp_path, more):
    rng = np.random.default_rng(1)
    with open_store(None) as store:
        for day, name in enumerate(planned.fixtures[:4], 1):
            drawn = get_fixture(store, name)
            result = made(drawn, rng, LONGER + more, name=f"new{day}", id=0, uid="", note="")
            add_result(store, replace(result, measured_at=now() + timedelta(days=day)))
        stray = made(drawn, rng, 1e-4, name="stray", id=0, uid="", process="other")
        add_result(store, stray)
        warnings = [w for w in compared(store, result).warnings if "length acts +" in w]
        page = TestClient(create_app(store, None, None)).get("/drift").text
    found = calib.drift(process="shop", plot=tmp_path / "drift.png")
    length = found.shifts.length_mm
    assert (length.parts, length.mean) == (4, pytest.approx(1e3 * more, abs=0.003))
    assert length.drifted == bool(warnings) == ("drifted" in page) == bool(more)
    assert not found.shifts.k.drifted
    assert not found.shifts.qe.drifted
