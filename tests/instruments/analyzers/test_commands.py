import io
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

from calib.cli import output
from calib.cli.commands import instrument
from calib.extract.resonators import extract
from calib.home import data_folder
from calib.tuning.filter.bench_target import on_the_bench
from calib.tuning.hand import describe_move
from calib.workflows.designing.target import load_target
from calib.workflows.measuring.acquire import acquire_fixture
from calib.workflows.practice.simulated_filter import SimulatedFilter
from instruments.analyzers import Settings, connect, visa
from tests.instruments.analyzers.bench import (
    BAND,
    PAIR,
    PORT,
    K,
    analyzer_for,
    error_of,
    every_dialect,
    left_as_found,
)
from tests.instruments.faulty import Faults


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


def test_check_on_one_port(run):
    with analyzer_for(wiring=(3, 4)) as simulator:
        outcome = run("instrument", "check", "--resource", simulator.resource, "--ports", 3)
    assert "'S33'" in outcome.out
    assert "201 points of S11\n" in outcome.out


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


@pytest.fixture
def simulate(run, monkeypatch):
    """Runs the command, and gives what `use` makes of its resource. Then presses Ctrl-C."""

    def simulate(arguments, use, typed=""):
        used, said = [], []

        def idle(_):
            used.append(use(said[0]))
            raise KeyboardInterrupt

        say = output.say
        monkeypatch.setattr(output, "say", lambda text: said.append(text) or say(text))
        monkeypatch.setattr(instrument, "time", SimpleNamespace(sleep=idle))
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        outcome = run("instrument", "simulate", *arguments.split())
        return used[0], outcome

    return simulate


def measuring(geometry, expected, **settings):
    def measure(resource):
        with connect(resource, settings=Settings(**settings)) as analyzer:
            return extract(acquire_fixture(analyzer, geometry, expected), geometry.kind)

    return measure


def test_simulate_with_no_arguments(run):
    iris = "--kind end --guide WR-90 --f0 12GHz --thickness 1.23 --diameter 4.42"
    k = run("predict", *iris.split(), "--json").json["k"]
    command = [sys.executable, "-m", "calib", "instrument", "simulate"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            found = measuring(PAIR, k)(process.stdout.readline().strip())
        finally:
            process.terminate()
    assert found.value == pytest.approx(k, rel=1e-3)
    assert found.f0 == pytest.approx(12e9, rel=1e-6)


def test_simulate_a_stored_fixture_on_other_ports(run, simulate):
    iris = "--kind io --guide WR-90 --f0 12.1GHz --thickness 1.23 --diameter 8"
    run("fixture", "add", "input", *iris.split())
    found, _ = simulate("input --qe 250 --dialect ena --ports 3", measuring(PORT, 218, ports=(3,)))
    assert (found.value, found.f0) == pytest.approx((250, 12.1e9), rel=1e-3)


@pytest.mark.parametrize(
    ("conditions", "ppm"),
    [("--medium vacuum", 319), ("--medium vacuum --temperature 30 --material brass", 319 - 205)],
)
def test_a_simulated_fixture_resonates_where_its_conditions_put_it(simulate, conditions, ppm):
    found, _ = simulate(conditions, measuring(PAIR, K))
    assert 1e6 * (found.f0 / 12e9 - 1) == pytest.approx(ppm, abs=3)


def test_a_simulated_window_resonates_where_its_gauged_length_puts_it(run, simulate):
    """Finite elements give this length 9.879 GHz and Qe = 30.822, when empty and lossless."""
    window = "--kind io --guide WR-90 --f0 10GHz --thickness 0.898 --width 10.35"
    window += " --shape window --corner-radius 2.43 --length 18.05963"
    run("fixture", "add", "milled", *window.split())
    for arguments in ("milled", window):
        found, _ = simulate(arguments, measuring(replace(PORT, f0=10e9), 30))
        assert found.value == pytest.approx(30.822, rel=2e-3)
        assert 1e6 * (found.f0 / 9.879e9 - 1) == pytest.approx(-319 - 100, abs=30)


def test_a_simulated_filter_is_tuned_by_the_moves_that_are_typed(simulate, tmp_path):
    path = tmp_path / "three.toml"
    path.write_text('f0 = "12 GHz"\nbandwidth = "60 MHz"\norder = 3\nreturn_loss_db = 20\n')
    moves = {"R1": -0.25, "R3": 1.5}
    printed = "\n".join(describe_move(*move) for move in moves.items())

    def sweep(resource):
        with connect(resource) as analyzer:
            return analyzer.sweep(*BAND, 201)

    swept, outcome = simulate(f"--spec {path} --seed 3", sweep, f"\nR9=1 R1=2\n{printed}\n")
    twin = SimulatedFilter(on_the_bench(load_target(path)), 3)
    assert error_of(swept, twin) > 0.05
    twin.turn(moves)
    assert error_of(swept, twin) < 2e-4
    assert "Nothing was turned" in outcome.err
    assert outcome.out.splitlines()[1:] == printed.splitlines()


def test_what_cannot_be_simulated(run):
    run("instrument", "simulate", "input", "--f0", "11GHz", status=2)
    run("instrument", "simulate", "--qe", "200", status=2)
    run("instrument", "simulate", "--spec", "a.toml", "--k", "0.01", status=2)
    assert "--width" in run("instrument", "simulate", "--shape", "window", status=2).err
    assert "ports 1 to 4" in run("instrument", "simulate", "--ports", "1,5", status=1).err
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
