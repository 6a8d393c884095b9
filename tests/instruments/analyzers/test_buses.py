"""Silence, slowness and long replies, which each bus treats in its own way."""

import json
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from instruments.analyzers import ClosedError, connect
from instruments.dialects import Dialect
from instruments.simulator.machine import VnaTrace
from tests.instruments.analyzers.bench import (
    BAND,
    BUSES,
    DEVICE,
    NOISE,
    SHORT,
    assert_right,
    cases_on_buses_in_turn,
    error_of,
    eventually,
    fails,
    left_as_found,
    on_buses_in_turn,
    succeeds,
    sweep_once,
)
from tests.instruments.faulty import Faults

QUICK, SLOW = 2, 0.3  # a timeout, and a reply that takes longer than a tenth of it


def test_a_pna_that_says_none_after_0_7_s_is_not_corrected(on_bus):
    with on_bus(slow={"CORR:IND?": 0.7}) as simulator:
        simulator.state.calibrated_ports = (1,)
        fails(simulator, "no calibration that covers S21", parameters=["S21"])


@cases_on_buses_in_turn(
    ("dialect", "query"),
    [
        ("ena", "CORR:TYPE"),
        ("e5080", "IND?"),
        ("ena", "CORR:TYPE"),
        ("copper-mountain", "CORR:TYPE"),
        ("copper-mountain", "CORR:STAT?"),
        ("rohde-schwarz", "SST?"),
    ],
)
def test_any_slow_word_on_the_calibration_counts(on_bus, dialect, query):
    with on_bus(dialect, slow={query: SLOW}) as simulator:
        simulator.state.calibrated_ports = (1,)
        fails(simulator, "no calibration that covers S21", parameters=["S21"], timeout=QUICK)


def test_a_word_on_the_calibration_that_outlasts_the_timeout_is_an_error(on_bus):
    with on_bus(slow={"CORR:IND?": 2 * SHORT}) as simulator:
        fails(simulator, r"IND\?.*--timeout", timeout=SHORT)


def test_a_slow_word_that_the_source_is_off_counts(on_bus):
    with on_bus(slow={"OUTP?": SLOW}) as simulator:
        simulator.state.source_on = False
        fails(simulator, "RF output is off", timeout=QUICK)


def test_a_slow_hp_still_averages(on_bus):
    with on_bus("hp", slow={"AVERO?": SLOW}) as simulator, left_as_found(simulator):
        sweep = sweep_once(simulator, ["S21"], 401, QUICK, averages=8)
    assert sweep.origin.settings["averages"] == 8
    assert error_of(sweep) == pytest.approx(NOISE / 8**0.5, rel=0.15)


def test_an_hp_that_will_not_say_whether_it_averages(on_bus):
    with on_bus("hp", faults=Faults(refused={"AVERO?"})) as simulator:
        fails(simulator, r"no complete reply to 'AVERO\?'.*It reported", timeout=SHORT, averages=8)


def test_an_hp_that_will_not_say_whether_its_sweep_is_linear(on_bus):
    with on_bus("hp", faults=Faults(refused={"LINFREQ?"})) as simulator:
        simulator.state.sweep_type = "LOG"
        succeeds(simulator, timeout=SHORT)


def test_averaging_that_is_ignored_without_a_word(on_bus):
    with on_bus("hp", faults=Faults(refused={"AVERO1"})) as simulator:
        fails(simulator, "average 8 sweeps, but averages 1", averages=8)


def test_a_refused_setting_is_not_taken_for_the_refusal_of_a_later_query(on_bus):
    with on_bus(faults=Faults(refused={"TRIG:SOUR IMM", "SEL?"})) as simulator:
        simulator.state.trigger_source = "EXT"
        fails(simulator, "reported -113", timeout=QUICK)


def test_a_copper_mountain_without_an_error_queue(on_bus):
    with on_bus("copper-mountain", faults=Faults(refused={"ERR"})) as simulator:
        assert "does not report its errors" in succeeds(simulator, timeout=SHORT).warnings[0]


@pytest.mark.parametrize("refused", ["DEF S", "PAR:COUN?"])
def test_an_old_fieldfox_is_told_to_use_a_file(on_bus, refused):
    with on_bus("fieldfox", faults=Faults(refused={refused})) as simulator:
        fails(simulator, "Undefined header.*old firmware.*--file", timeout=SHORT)


@pytest.mark.parametrize("points", [2559, 5119])
def test_a_reply_that_fills_pyvisas_last_chunk_exactly(on_bus, points):
    assert len(f"#5{8 * points}\n") + 8 * points in (20_480, 2 * 20_480)
    with on_bus() as simulator:
        assert_right(sweep_once(simulator, ["S21"], points), points)


def test_a_hislip_server_that_prefers_overlap_does_not_break_json(behind):
    with behind("hislip") as simulator:
        simulator.front.prefers_overlap = True
        command = ["instrument", "check", "--resource", simulator.resource, "--json"]
        ran = subprocess.run([sys.executable, "-m", "calib", *command], capture_output=True)
    assert all(step["ok"] for step in json.loads(ran.stdout)["steps"])
    assert not ran.stderr


@on_buses_in_turn(ending=["a sweep", "an error", "no sweep"])
def test_the_screen_is_live_and_the_front_panel_works(on_bus, bus, dialect, ending):
    with on_bus(dialect) as simulator:
        if ending == "a sweep":
            succeeds(simulator)
        elif ending == "an error":
            simulator.state.corrected = False
            fails(simulator, "correction is off")
        else:
            with connect(simulator.resource):
                pass
        machine = simulator.machine
        assert (machine.state.continuous, machine.state.trigger_source) == (True, "INT")
        assert machine.updates_display == (dialect is Dialect.ROHDE_SCHWARZ)
        if bus != "socket":
            assert simulator.front.went_local
            assert "@LOC" not in simulator.received
        elif dialect in (Dialect.ROHDE_SCHWARZ, Dialect.SHOCKLINE, Dialect.VECTORSTAR):
            assert eventually(lambda: not machine.is_remote)


@pytest.mark.parametrize("dialect", ["pna", "e5080", "rohde-schwarz"])
@pytest.mark.parametrize("traces", [{}, {3: VnaTrace("Trc3", "S22")}], ids=["empty", "unselected"])
def test_our_traces_are_deleted_from_a_channel_with_no_selection(on_bus, dialect, traces):
    with on_bus(dialect) as simulator:
        simulator.state.traces = dict(traces)
        assert_right(sweep_once(simulator))
    assert simulator.state.traces == traces


def test_a_sweep_of_twelve_timeouts(behind):
    """As 60 s is to the usual 5. A PNA tells its sweep time, and an ENA does not."""

    def sweep_slowly(bus, dialect):
        with behind(bus, dialect, faults=Faults(sweep_time=12 * SHORT)) as simulator:
            return succeeds(simulator, timeout=SHORT)

    with behind("vxi11"):  # only the main thread may load a fixture, or skip
        pass
    with ThreadPoolExecutor(6) as pool:
        sweeps = list(pool.map(sweep_slowly, 2 * BUSES, 3 * ["pna"] + 3 * ["ena"]))
    assert len(sweeps) == 6


def test_a_lost_connection_is_noticed_during_a_long_sweep(on_bus, bus):
    with on_bus(faults=Faults(sweep_time=3600)) as simulator:
        server, connections = simulator if bus == "socket" else simulator.front, []
        server.verify_request = lambda connection, _: connections.append(connection) or True

        def hang_up(frequency):
            connections[0].shutdown(socket.SHUT_RDWR)
            return DEVICE(frequency)

        simulator.device = hang_up
        fails(simulator, "connection .* failed", timeout=1000)  # so noticed, not waited out


def test_another_thread_cuts_a_sweep_short_and_puts_the_analyzer_back(on_bus):
    sweeping = threading.Event()
    with (
        on_bus(
            device=lambda frequency: sweeping.set() or DEVICE(frequency),
            faults=Faults(sweep_time=3600),
        ) as simulator,
        ThreadPoolExecutor(1) as pool,
    ):
        with left_as_found(simulator), connect(simulator.resource, warn=pytest.fail) as analyzer:
            running = pool.submit(analyzer.sweep, *BAND, 201)
            assert sweeping.wait(30)
        assert isinstance(running.exception(30), ClosedError)
        with pytest.raises(ClosedError):
            analyzer.sweep(*BAND, 201)


def test_sweeps_from_two_threads_take_turns(on_bus):
    with (
        on_bus() as simulator,
        connect(simulator.resource) as analyzer,
        ThreadPoolExecutor(2) as pool,
    ):
        counts = [101, 201, 101, 201]
        sweeps = pool.map(lambda points: analyzer.sweep(*BAND, points, ["S21"]), counts)
        for sweep, points in zip(sweeps, counts, strict=True):
            assert_right(sweep, points)
