"""`calib measure --resource`, against a simulator on loopback."""

import pytest
import sqlalchemy as sa

from calib.errors import CalibError
from calib.workflows.measuring.default_analyzer import Address, save_address
from calib.workflows.measuring.hookup import Hookup
from calib.workflows.measuring.plan import Plan
from calib.workflows.measuring.sources import measure_fixture
from calib.workflows.practice.simulated_fixture import fixture_device
from db import sweeps
from db.errors import StoreError
from tests.workflows.measuring.parts import PAIR, PORT, QE, K


@pytest.fixture
def measure(run, register, simulator):
    def measure_on_simulator(*arguments, status=0):
        return run("measure", *arguments, "--resource", simulator.resource, status=status)

    register("A")
    return measure_on_simulator


def test_a_fixture_is_found_swept_and_stored_as_simulated(location, run, measure, simulator):
    simulator.device = fixture_device(PAIR, K, offset=-230e6, detuning=5e6)
    outcome = measure("A", "--json", "--if-bandwidth", "300Hz")
    found = outcome.json
    assert abs(found["k"] - K) < found["u_k"] < 6e-4 * K  # nearly all the allowance for drift
    assert (found["simulated"], found["file"], found["warnings"]) == (True, None, [])
    assert "Searching" in outcome.err
    [sweep] = run("results", "show", found["id"], "--json").json["sweeps"]
    assert (sweep["source"], sweep["correction"]) == (simulator.resource, "interpolated")
    assert 300 in sweep["settings"].values()
    assert "simulated" in run("fit", "brass", status=1).err


@pytest.mark.parametrize("factor", [0.1, 0.5, 3])
def test_another_part_on_the_bench_is_measured_right_and_flagged(measure, simulator, factor):
    simulator.device = fixture_device(PAIR, factor * K)
    found = measure("A", "--json").json
    assert found["k"] == pytest.approx(factor * K, rel=1e-3)
    assert "wrong fixture" in found["warnings"][-1]


def test_the_saved_analyzer_is_the_default(run, register, simulator):
    register("in", 8.014, "io")
    simulator.device = fixture_device(PORT, QE)
    save_address(Address(simulator.resource))
    assert run("measure", "in", "--json").json["qe"] == pytest.approx(QE, rel=5e-3)


def test_repeats_and_shorted_cavities_are_asked_for_in_turn(run, measure, operator, simulator):
    simulator.device = fixture_device(PAIR, K, detuning=-9e6)
    operator(
        fixture_device(PAIR, 1.002 * K, detuning=-9e6),
        *(fixture_device(PAIR, K, detuning=-9e6, shorted=port) for port in (2, 1)),
    )
    outcome = measure("A", "--repeats", 2, "--shorted", "--json")
    assert outcome.json["repeats"] == pytest.approx([K, 1.002 * K], rel=2e-4)
    assert outcome.json["detuning_hz"] == pytest.approx(-9e6, rel=5e-3)
    assert outcome.err.index("reseat") < outcome.err.index("Short the cavity at port 2")
    roles = [sweep["role"] for sweep in run("results", "show", 1, "--json").json["sweeps"]]
    assert roles == ["iris", "iris", "cavity 1", "cavity 2"]


def test_a_forgotten_short_is_told_at_once_and_asked_for_again(measure, operator):
    operator("\n", *(fixture_device(PAIR, K, shorted=port) for port in (2, 1)))
    outcome = measure("A", "--shorted", "--json")
    assert outcome.err.index("short is not in place. Short the") < outcome.err.index("Move the")
    assert outcome.json["k"] == pytest.approx(K, rel=1e-3)


def test_a_short_that_never_comes_gives_no_result(measure, operator):
    operator(*["\n"] * 8)
    error = measure("A", "--shorted", "--json", status=1).json["error"]
    assert "cavity 1 alone cannot be used" in error


def test_repeats_that_a_timeout_cuts_short_are_kept_and_resumed(measure, operator, simulator):
    def falling_silent(frequency):
        simulator.faults.refused = {"SDATA"}
        return fixture_device(PAIR, K)(frequency)

    operator(fixture_device(PAIR, 1.002 * K), falling_silent)
    error = measure("A", "--repeats", 3, "--temperature", 25, "--timeout", 0.5, status=1).err
    assert "no complete reply" in error
    assert "What was swept is kept" in error
    simulator.faults.refused = set()
    operator(fixture_device(PAIR, 0.998 * K))
    found = measure("A", "--resume", "--json").json
    assert found["repeats"] == pytest.approx([K, 1.002 * K, 0.998 * K], rel=2e-4)
    assert found["temperature_c"] == 25
    assert "no interrupted measurement" in measure("A", "--resume", status=1).err


def test_a_repeat_that_fails_is_left_out(measure, operator, nothing_connected):
    operator(nothing_connected, fixture_device(PAIR, K))
    found = measure("A", "--repeats", 3, "--json").json
    assert found["repeats"] == pytest.approx([K, K], rel=1e-3)
    assert "Sweep 2 of the repeats was left out" in found["warnings"][0]


@pytest.mark.parametrize("end", ["", KeyboardInterrupt(), OSError()])
def test_steps_that_nobody_answers_lose_nothing(run, measure, operator, end):
    operator("\n", end)
    error = measure("A", "--repeats", 3, "--shorted", "--json", status=1).json["error"]
    assert "calib results reanalyze --sweep 1" in error
    assert run("results", "reanalyze", "--json").json == []
    [found] = run("results", "reanalyze", "--sweep", 1, "--json").json
    assert found["k"] == pytest.approx(K, rel=1e-3)
    assert "2 of 3 planned" in found["warnings"][0]
    assert "before each cavity" in found["warnings"][1]


def test_a_batch_goes_on_after_a_failure_or_a_skip(
    register, measure, operator, nothing_connected, tmp_path
):
    for name in "BCDE":
        register(name, 4.0)
    answers = (nothing_connected, "what?\n", "s\n", fixture_device(PAIR, 2.75e-3))
    operator(*answers)
    a, b, c, d, e = measure(*"ABCDE", "--json", "--plot", tmp_path / "p.svg", status=1).json
    assert ("No resonance" in a["error"], b["skipped"]) == (True, True)
    assert (c["fixture"], c["k"]) == ("C", pytest.approx(2.75e-3, rel=1e-3))
    assert ("input has ended" in d["error"], "stopped before" in e["error"]) == (True, True)
    assert [path.name for path in tmp_path.glob("*.svg")] == ["p-3.svg"]
    operator(*answers[2:])
    summary = measure("B", "C").out.splitlines()[-2:]
    assert [line.split()[:2] for line in summary] == [["B", "skipped"], ["C", "2"]]


def test_a_mistyped_name_stops_a_batch_before_it_starts(measure, operator):
    operator(AssertionError("asked"))
    assert "no fixture 'Z'" in measure("A", "Z", status=1).err


def test_a_rescued_sweep_is_still_simulated(run, measure, monkeypatch, tmp_path):
    def refuse(*_):
        raise StoreError("The disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr(sweeps, "add_sweep", refuse)
        error = measure("A", "--json", status=1).json["error"]
    [rescued] = (tmp_path / "home" / "unsaved").iterdir()
    assert str(rescued) in error
    assert run("measure", "A", "--file", rescued, "--json").json["simulated"]


def test_a_server_that_goes_away_mid_measurement_loses_no_sweep(
    postgres_url, run, register, operator, simulator, monkeypatch, tmp_path
):
    url = sa.make_url(postgres_url).set(drivername="postgresql+psycopg")
    server = sa.create_engine(url.set(database="postgres"), poolclass=sa.NullPool)

    def fixture_while_the_server_shuts(frequency):
        with server.begin() as connection:
            connection.exec_driver_sql(f"ALTER DATABASE {url.database} ALLOW_CONNECTIONS false")
            connection.exec_driver_sql(
                "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
                f"WHERE datname = '{url.database}'"
            )
        return fixture_device(PAIR, K)(frequency)

    monkeypatch.setenv("CALIB_DB", postgres_url)
    register("A")
    operator(fixture_while_the_server_shuts)
    error = run("measure", "A", "--resource", simulator.resource, "--repeats", 2, status=1).err
    rescued = list((tmp_path / "home" / "unsaved").iterdir())
    assert [str(path) in error for path in rescued] == [True, True]
    assert url.password not in error


def test_from_python(store, register, simulator):
    register("A")
    done = measure_fixture(store, "A", analyzer=Hookup(simulator.resource).open())
    assert (done.result.id, done.result.value) == (1, pytest.approx(K, rel=1e-3))
    with pytest.raises(CalibError, match="no default"):
        measure_fixture(store, "A")
    with pytest.raises(CalibError, match="someone at the bench"):
        measure_fixture(
            store, "A", analyzer=Hookup(simulator.resource).open(), plan=Plan(repeats=2)
        )
