import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from calib.extract.resonators import extract
from calib.home import data_folder
from calib.workflows.measuring.acquire import acquire_fixture
from instruments.analyzers import connect, visa
from instruments.simulator import Faults
from tests.instruments.analyzers.bench import (
    PAIR,
    PORT,
    K,
    analyzer_for,
    every_dialect,
    left_as_found,
)


@pytest.fixture
def visa_finds(monkeypatch):
    """Real discovery would broadcast on the network."""

    def install(list_resources):
        manager = SimpleNamespace(list_resources=list_resources)
        monkeypatch.setattr(visa, "_manager", lambda: manager)

    return install


def test_list(run, visa_finds):
    visa_finds(lambda _: ("USB0::1::2::3::INSTR", "GPIB0::16::INSTR"))
    expected = ["GPIB0::16::INSTR", "USB0::1::2::3::INSTR"]
    assert run("instrument", "list").out.split() == expected
    assert run("instrument", "list", "--json").json["resources"] == expected


def test_list_with_nothing_to_find_or_a_broken_visa(run, visa_finds):
    visa_finds(lambda _: ())
    assert "no instrument" in run("instrument", "list").err
    visa_finds(lambda _: 1 / 0)
    assert "--resource" in run("instrument", "list", status=1).err


@every_dialect
def test_check(run, dialect):
    with analyzer_for(dialect) as simulator, left_as_found(simulator):
        report = run("instrument", "check", "--resource", simulator.resource, "--json").json
    assert [step["ok"] for step in report["steps"]] == [True] * 7
    assert report["steps"][2]["finding"].startswith(dialect)
    assert report["transcript"][0] == "> *IDN?"


def test_a_failed_check_shows_how_far_it_came(run):
    with analyzer_for(faults=Faults(refused={"X?"})) as simulator, left_as_found(simulator):
        command = ("instrument", "check", "--resource", simulator.resource, "--timeout", 0.5)
        outcome = run(*command, status=1)
        assert "CALC1:X?" in run(*command, "--json", status=1).json["error"]
    assert "> CALC1:X?\n  (no complete reply" in outcome.out
    assert outcome.out.split()[-2:] == ["Sweep", "FAILED"]


def test_check_fails_if_the_analyzer_is_not_put_back(run):
    with analyzer_for(faults=Faults(refused={"PAR:DEL"})) as simulator:
        outcome = run("instrument", "check", "--resource", simulator.resource, status=1)
    assert outcome.out.split()[-2:] == ["Restored", "FAILED"]


def test_the_default_is_saved_used_and_cleared(run):
    with analyzer_for("ena") as simulator:
        simulator.language.identity = "Acme,VNA-1,7,1.0"
        run("instrument", "default", simulator.resource, "--dialect", "ENA")
        assert run("instrument", "default", "--json").json["dialect"] == "ena"
        assert run("instrument", "check", "--json").json["resource"] == simulator.resource
        with analyzer_for("pna") as other:  # the saved dialect is not for this one
            run("instrument", "check", "--resource", other.resource)
    run("instrument", "default", "--clear")
    assert "no default" in run("instrument", "check", status=1).err


@pytest.mark.parametrize("resource", ["", "192.168.0.5", "TCPIP::::SOCKET", "COM 3"])
def test_a_mistyped_resource_is_not_saved(run, resource):
    assert "TCPIP0::" in run("instrument", "default", resource, status=1).err
    assert run("instrument", "default", "--json").json["resource"] is None


@pytest.mark.parametrize("text", ["", "[]", '{"resource": 5}', '{"resource": "a", "dialect": "b"}'])
def test_a_damaged_default_can_be_replaced(run, text):
    data_folder().mkdir()
    (data_folder() / "analyzer.json").write_text(text)
    assert "Save it again" in run("instrument", "default", status=1).err
    assert "GPIB0::16" in run("instrument", "default", "GPIB0::16::INSTR").out


@contextmanager
def simulating(*arguments):
    command = [sys.executable, "-m", "calib", "instrument", "simulate", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            with connect(process.stdout.readline().strip()) as analyzer:
                yield analyzer
        finally:
            process.terminate()


def test_simulate_with_no_arguments(run):
    iris = "--kind end --guide WR-90 --f0 12GHz --thickness 1.23 --diameter 4.42"
    k = run("predict", *iris.split(), "--json").json["k"]
    with simulating() as analyzer:
        sweep = acquire_fixture(analyzer, PAIR, k)
    assert sweep.origin.simulated
    assert extract(sweep, PAIR.kind).value == pytest.approx(k, rel=1e-3)


def test_simulate_a_stored_fixture(run):
    iris = "--kind io --guide WR-90 --f0 12.1GHz --thickness 1.23 --diameter 8"
    run("fixture", "add", "input", *iris.split())
    with simulating("input", "--qe", "250", "--dialect", "hp") as analyzer:
        found = extract(acquire_fixture(analyzer, PORT, 218), PORT.kind)
    assert analyzer.dialect == "hp"
    assert (found.value, found.f0) == pytest.approx((250, 12.1e9), rel=1e-3)


def test_what_cannot_be_simulated(run):
    run("instrument", "simulate", "input", "--f0", "11GHz", status=2)
    run("instrument", "simulate", "--qe", "200", status=2)
    assert "cannot be simulated" in run("instrument", "simulate", "--k", "4", status=1).err
    with analyzer_for() as taken:
        port = taken.server_address[1]
        assert "another --port" in run("instrument", "simulate", "--port", port, status=1).err


@pytest.mark.parametrize("simulated", [True, False])
def test_measure_with_the_saved_default(run, simulated):
    iris = "--kind end --guide WR-90 --f0 12GHz --thickness 1.23 --diameter 4.42"
    run("fixture", "add", "pair", *iris.split())
    with analyzer_for() as simulator, left_as_found(simulator):
        if not simulated:
            simulator.language.identity = "Keysight Technologies,N5242A,MY1,A.10.65.01"
        run("instrument", "default", simulator.resource)
        result = run("measure", "pair", "--json").json
    assert result["k"] == pytest.approx(K, rel=1e-3)
    assert result["simulated"] is simulated
