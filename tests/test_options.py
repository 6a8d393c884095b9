"""An option is declared once, so the command line, Python and the service agree on it."""

import inspect
import re

import pytest

import calib
from calib.web.app import create_app
from calib.workflows.options import read
from calib.workflows.options.results import ResultFilters
from db.store import Store
from tests import EXAMPLES, SWEEPS

WALL = {"kind": "end", "guide": "WR-90", "f0": "12GHz", "thickness": "1.233mm"}
FLAGS = [text for name, value in WALL.items() for text in (f"--{name}", value)]
PYTHON_NAMES = {"from": "start", "to": "stop", "accuracy": "accuracy_percent"}


def flags_of(run, command):
    flags = re.findall(r"^  --([\w-]+)", run(*command.split(), "--help").out, re.MULTILINE)
    return {PYTHON_NAMES.get(flag, flag.replace("-", "_")) for flag in flags}


@pytest.mark.parametrize(
    ("command", "function"),
    [
        ("predict", calib.predict),
        ("solve", calib.solve),
        ("analyze", calib.analyze),
        ("fixture add", calib.add_fixture),
        ("measure", calib.measure),
        ("fit", calib.calibrate),
    ],
)
def test_python_takes_every_option_but_those_that_show(run, command, function):
    missing = flags_of(run, command) - set(inspect.signature(function).parameters)
    assert missing - {"plot", "report", "resume"} == {"json"}


@pytest.mark.parametrize("command", ["predict", "solve"])
def test_the_service_takes_every_option_but_the_store(run, command, tmp_path):
    with Store.open(tmp_path / "empty.sqlite") as store:
        route = create_app(store, None, None).openapi()["paths"][f"/api/{command}"]["get"]
    assert {key["name"] for key in route["parameters"]} == flags_of(run, command) - {"db", "json"}
    assert {key["name"] for key in route["parameters"] if key["required"]} == set(WALL)


def test_python_describes_its_keywords_and_refuses_others():
    assert "corner_radius: What the cutter leaves" in calib.solve.__doc__
    with pytest.raises(TypeError, match="temprature"):
        calib.solve(**WALL, k=0.004, temprature=30)
    with pytest.raises(calib.CalibError, match="thickness: It is missing"):
        calib.solve(**WALL | {"thickness": None}, k=0.004)
    with pytest.raises(calib.CalibError, match="both screw_diameter and screw_depth"):
        calib.solve(**WALL, shape="window", k=0.004, screw_depth=1)


def test_a_comma_is_never_guessed_at_in_a_number_that_may_be_thousands(run):
    assert "--qu" in run("solve", *FLAGS, "--k", 0.004, "--qu", "5,000", status=2).err


def test_zero_is_a_value(run):
    assert calib.solve(**WALL, k=0.004, temperature=0).conditions.temperature_c == 0
    assert "--file takes no" in run("measure", "A", "--file", "a.s2p", "--power", 0, status=2).err


def test_a_switch_on_a_page_can_be_off():
    assert not read(ResultFilters, {"current": "false"}).current
    with pytest.raises(calib.CalibError, match="neither true nor false"):
        read(ResultFilters, {"current": "flase"})


def test_python_records_a_screw_and_its_turns():
    assert calib.add_fixture("A", **WALL, diameter=4.4, screw="M3").screw == "M3"
    assert calib.measure("A", file=SWEEPS / "pair_clean.s2p", turns=1.25).turns == 1.25
    with pytest.raises(calib.CalibError, match="only one"):
        calib.measure("A", file=SWEEPS / "pair_clean.s2p", averages=4)


def test_results_are_listed_by_guide_and_last_day(run):
    run("import", EXAMPLES / "table2.csv")
    assert len(run("results", "list", "--guide", "WG16", "--json").json) == 10
    assert run("results", "list", "--guide", "WR-62", "--json").json == []
    assert run("results", "list", "--until", "2001-01-01", "--json").json == []
