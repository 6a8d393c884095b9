"""What happens on real benches: each gives the right sweep or a clear error, in bounded time."""

import math
import signal

import numpy as np
import pytest

from instruments.analyzers import Analyzer, connect, open_link
from instruments.analyzers.link import NoReplyError
from instruments.dialects import Dialect
from instruments.errors import InstrumentError
from instruments.simulator.machine import VnaTrace
from tests.instruments.analyzers.bench import (
    BAND,
    DEVICE,
    NOISE,
    SHORT,
    analyzer_for,
    assert_right,
    cases_on_buses_in_turn,
    error_of,
    every_dialect,
    fails,
    left_as_found,
    on_buses_in_turn,
    succeeds,
    sweep_once,
)
from tests.instruments.faulty import Faults


@pytest.mark.parametrize(("dialect", "size"), [("pna", 8), ("ena", 8), ("hp", 4)])
def test_a_block_full_of_line_feeds(on_bus, dialect, size):
    value = float(np.frombuffer(b"\n" * size, f"f{size}")[0]) * (1 + 1j)
    with on_bus(dialect, lambda f: np.full((f.size, 2, 2), value), noise=0) as simulator:
        assert np.all(sweep_once(simulator).s["S21"] == value)


@pytest.fixture
def impatient(monkeypatch):
    """Give up on a sweep after one timeout, where up to fifteen are usual."""
    monkeypatch.setattr(Analyzer, "_wait", lambda *_: SHORT)


@every_dialect
@pytest.mark.parametrize("block", ["in pieces", "unterminated"])
def test_a_block_in_pieces_or_with_no_terminator(dialect, block):
    """Only a socket shows either. The other buses deliver a message whole."""
    with analyzer_for(dialect, faults=Faults(block=block)) as simulator:
        succeeds(simulator)


@on_buses_in_turn()
def test_a_block_cut_short(on_bus, dialect):
    with on_bus(dialect, faults=Faults(block="cut short")) as simulator:
        fails(simulator, "no complete reply", timeout=SHORT)


@cases_on_buses_in_turn(["dialect"], [["vectorstar"], ["pna"], ["pna"], ["pna"]])
def test_a_late_reply_does_not_answer_the_next_query(on_bus, dialect):
    with (
        on_bus(dialect, faults=Faults(late={"STAR?": 1.5 * SHORT})) as simulator,
        open_link(simulator.resource, SHORT) as link,
    ):
        with pytest.raises(NoReplyError):
            link.ask("SENS1:FREQ:STAR?")
        for _ in range(3):
            assert float(link.ask("SENS1:FREQ:STOP?")) == 12.4e9
            simulator.stopping.wait(SHORT / 4)


def test_late_data_are_an_error(on_bus):
    with on_bus(faults=Faults(late={"SDATA": 2 * SHORT})) as simulator:
        fails(simulator, "SDATA.*--timeout", timeout=SHORT)
        succeeds(simulator)


def test_a_slow_reply_to_a_doubtful_query_still_counts(on_bus):
    with on_bus(faults=Faults(late={"POW?": 0.3})) as simulator:
        simulator.state.power = 1
        assert succeeds(simulator, timeout=2).origin.settings["power_dbm"] == 1


def test_an_unanswered_query_shows_the_analyzers_own_error(on_bus):
    with on_bus(faults=Faults(refused={"X?"})) as simulator:
        fails(simulator, r"no complete reply to 'CALC1:X\?'.*-113,.Undefined header", timeout=SHORT)


@cases_on_buses_in_turn(
    ("dialect", "refused"),
    [
        ("pna", {"IND?", "TIME?", "OUTP?", "SEL?", "POW?"}),
        ("ena", {"SERV"}),
        ("rohde-schwarz", {"SST?", "SEL?"}),
        ("copper-mountain", {"FORM"}),
        ("shockline", {"FORM", "TRIG:SOUR"}),
        ("vectorstar", {"SEL?"}),
        ("hp", {"CONT?", "AVERO?"}),
    ],
)
def test_refused_queries_that_can_be_done_without(on_bus, dialect, refused):
    with on_bus(dialect, faults=Faults(refused=refused)) as simulator:
        simulator.state.traces[2] = VnaTrace("Trc2", "S22")
        succeeds(simulator, timeout=SHORT)


@cases_on_buses_in_turn(
    ("dialect", "refused"),
    [("ena", "CORR"), ("ena", "CORR:TYPE"), ("pna", "IND?"), ("rohde-schwarz", "SST?")],
)
def test_correction_that_cannot_be_asked_is_unknown(on_bus, dialect, refused):
    with on_bus(dialect, faults=Faults(refused={refused})) as simulator:
        sweep = succeeds(simulator, timeout=SHORT)
    assert sweep.origin.correction == "unknown"
    assert "correction" in sweep.warnings[0]


@pytest.mark.parametrize("command", ["FORM REAL", "DEF:EXT", "STOP 1", "*OPC?", "SDATA"])
def test_a_dropped_connection(command):
    with analyzer_for(faults=Faults(drop_at=command)) as simulator:
        fails(simulator, "connection .* failed", timeout=1000)  # so noticed, not waited out


def test_a_connection_that_drops_while_the_analyzer_is_put_back():
    with analyzer_for(faults=Faults(drop_at="PAR:DEL")) as simulator:
        succeeds(simulator)


def test_an_analyzer_that_is_gone_is_reported_as_not_put_back():
    complaints = []
    with analyzer_for() as simulator:
        borrowed = connect(simulator.resource, warn=complaints.append)
        analyzer = borrowed.__enter__()
    with pytest.raises(InstrumentError, match="connection"):
        analyzer.sweep(*BAND, 201)
    borrowed.__exit__(None, None, None)
    assert "may not be as it was found" in complaints[0]


@pytest.mark.usefixtures("impatient")
def test_a_sweep_that_never_ends(on_bus):
    with on_bus() as simulator:
        simulator.machine.trigger = lambda _: setattr(simulator.machine, "done_at", math.inf)
        fails(simulator, "did not finish its sweep", timeout=SHORT)


@on_buses_in_turn()
def test_ctrl_c_during_a_sweep(on_bus, dialect):
    with on_bus(dialect, faults=Faults(sweep_time=600)) as simulator:

        def interrupt(frequency):
            signal.raise_signal(signal.SIGINT)
            return DEVICE(frequency)

        simulator.device = interrupt
        with left_as_found(simulator), pytest.raises(KeyboardInterrupt):
            sweep_once(simulator, averages=1, if_bandwidth=100)


def test_ctrl_c_at_any_point_of_the_dialogue():
    with analyzer_for() as simulator:
        lines = []
        with connect(simulator.resource, log=lines.append) as analyzer:
            analyzer.sweep(*BAND, 11, ["S21"])
        for moment in range(len(lines)):
            countdown = iter(range(moment, -1000, -1))

            def log(_, countdown=countdown):
                if next(countdown) == 0:
                    signal.raise_signal(signal.SIGINT)

            with (
                left_as_found(simulator),
                pytest.raises(KeyboardInterrupt),
                connect(simulator.resource, log=log, warn=pytest.fail) as analyzer,
            ):
                analyzer.sweep(*BAND, 11, ["S21"])


def test_a_command_still_queued_at_ctrl_c_does_not_overtake_its_undoing():
    with analyzer_for(faults=Faults(late={"STAR 11000": 0.2})) as simulator:

        def log(line):
            if line == "> SYST:ERR?" and "> SENS1:FREQ:STOP 11500000000" in lines[-1:]:
                signal.raise_signal(signal.SIGINT)
            lines.append(line)

        lines = []
        with left_as_found(simulator):
            with connect(simulator.resource, log=log) as analyzer:
                analyzer.sweep(*BAND, 201)
                with pytest.raises(KeyboardInterrupt):
                    analyzer.sweep(11e9, 11.5e9, 201)
            simulator.stopping.wait(0.3)


@on_buses_in_turn(but=[Dialect.FIELDFOX], sweep_type=["CW", "LOG"])
def test_left_in_cw_or_log_sweep(on_bus, dialect, sweep_type):
    with on_bus(dialect) as simulator:
        simulator.state.sweep_type = sweep_type
        succeeds(simulator)


def test_a_sweep_type_that_cannot_be_set_shows_in_the_axis(on_bus):
    with on_bus(Dialect.FIELDFOX) as simulator:
        simulator.state.sweep_type = "LOG"
        assert error_of(sweep_once(simulator)) < 1.3 * NOISE
        simulator.state.sweep_type = "CW"
        fails(simulator, "linear")


@on_buses_in_turn(but=[Dialect.FIELDFOX])
@pytest.mark.usefixtures("impatient")
def test_left_on_external_trigger(on_bus, dialect):
    with on_bus(dialect) as simulator:
        simulator.state.trigger_source = "EXT"
        succeeds(simulator)


@on_buses_in_turn()
def test_left_with_an_old_average_running(on_bus, dialect):
    with on_bus(dialect, lambda f: np.ones((f.size, 2, 2))) as simulator:
        simulator.state.start, simulator.state.stop = BAND
        simulator.state.averaging, simulator.state.average_count = True, 16
        simulator.state.group_count = 3
        simulator.machine.trigger(16)
        simulator.device = DEVICE
        succeeds(simulator)


@on_buses_in_turn(found=[(32, False), (64, False), (32, True), (0, True)])
def test_left_in_another_data_format(on_bus, dialect, found):
    with on_bus(dialect) as simulator:
        simulator.state.bits, simulator.state.swapped = found
        succeeds(simulator)


@on_buses_in_turn()
def test_a_trace_named_s21_that_measures_s11(on_bus, dialect):
    with on_bus(dialect) as simulator:
        simulator.state.traces = {1: VnaTrace("S21", "S11"), 2: VnaTrace("CH1_S21_1", "S11")}
        succeeds(simulator, parameters=["S21"])


def test_left_with_errors_in_its_queue(on_bus):
    with on_bus() as simulator:
        simulator.execute("NONSENSE")
        succeeds(simulator)


def test_left_with_its_source_off(on_bus):
    with on_bus() as simulator:
        simulator.state.source_on = False
        fails(simulator, "RF output is off")


def test_an_hp_interpolates_for_as_long_as_it_is_borrowed(on_bus):
    with on_bus(Dialect.HP) as simulator:
        simulator.state.interpolation = False
        assert succeeds(simulator).origin.correction == "on"


@on_buses_in_turn(but=[Dialect.HP, Dialect.SHOCKLINE, Dialect.VECTORSTAR])
def test_correction_that_switches_off_when_the_span_changes(on_bus, dialect):
    with on_bus(dialect) as simulator:
        simulator.state.interpolation = False
        fails(simulator, "correction was on, but is off.*interpolation")
        assert not simulator.machine.setups


@on_buses_in_turn()
def test_an_uncorrected_sweep_must_be_asked_for(on_bus, dialect):
    with on_bus(dialect) as simulator:
        simulator.state.corrected = False
        fails(simulator, "correction is off.*--allow-uncorrected")
        with left_as_found(simulator):
            sweep = sweep_once(simulator, allow_uncorrected=True)
    assert sweep.origin.correction == "off"
    assert "Correction was off" in sweep.warnings[0]


@on_buses_in_turn(
    but=[Dialect.FIELDFOX, Dialect.SHOCKLINE, Dialect.VECTORSTAR]
)  # which cannot tell
def test_a_one_port_calibration_does_not_cover_s21(on_bus, dialect):
    with on_bus(dialect) as simulator:
        simulator.state.calibrated_ports = (1,)
        assert succeeds(simulator, parameters=["S11"]).origin.correction != "off"
        fails(simulator, "covers S21. Calibrate ports 1 and 2.*--allow-uncorrected")


@pytest.mark.parametrize(
    ("dialect", "query", "reply", "correction"),
    [
        ("ena", "TYPE", "SOLT1,1,0,0,0", "off"),
        ("ena", "TYPE", "SOLT2,3,4,0,0", "off"),
        ("ena", "TYPE", "RESPT,2,1,0,0", "on"),
        ("copper-mountain", "TYPE", "NONE", "off"),
        ("copper-mountain", "TYPE", "SOLT2, 1, 2", "on"),
        ("rohde-schwarz", "SST", "''", "off"),
        ("rohde-schwarz", "SST", "", "off"),
        ("rohde-schwarz", "SST", "'Cai'", "interpolated"),
        ("rohde-schwarz", "SST", "'Factory'", "unknown"),
        ("pna", "IND", "INV", "off"),
        ("pna", "IND", "", "unknown"),
    ],
)
def test_what_a_trace_says_of_its_calibration(dialect, query, reply, correction):
    with analyzer_for(dialect) as simulator:
        run = simulator.language.run
        simulator.language.run = lambda m, unit: reply if f"CORR:{query}" in unit else run(m, unit)
        sweep = sweep_once(simulator, ["S21"], allow_uncorrected=True)
    assert sweep.origin.correction == correction


@on_buses_in_turn()
def test_rounded_settings_are_recorded_as_read_back(on_bus, dialect):
    with on_bus(dialect, faults=Faults(frequency_step=40e6)) as simulator:
        sweep = sweep_once(simulator, points=190, if_bandwidth=850)
    settings = sweep.origin.settings
    assert (settings["start_hz"], settings["stop_hz"]) == (11.92e9, 12.08e9)
    assert settings["if_bandwidth_hz"] == 1000
    assert settings["points"] == sweep.frequency.size == (201 if dialect == "hp" else 190)
    assert error_of(sweep) < 1.3 * NOISE


def test_a_setting_that_is_refused(on_bus):
    with on_bus("ena") as simulator:
        fails(simulator, "out of range.*--points", points=2001)


@on_buses_in_turn(bad=[9.91e37, math.nan, -math.inf, 0.5j])
def test_one_bad_point_is_left_out(on_bus, dialect, bad):
    with on_bus(dialect, faults=Faults(bad_points={75: bad})) as simulator:
        sweep = sweep_once(simulator)
    assert sweep.frequency == pytest.approx(np.delete(np.linspace(*BAND, 201), 75), abs=1)
    assert error_of(sweep) < 1.3 * NOISE
    assert "1 of 201 points" in sweep.warnings[-1]


@pytest.mark.parametrize("index", [0, 1, -2, -1])
def test_a_wild_point_at_an_end(index):
    with analyzer_for(faults=Faults(bad_points={index: 0.5j})) as simulator:
        sweep = sweep_once(simulator)
    assert sweep.frequency.size >= 199
    assert error_of(sweep) < 1.3 * NOISE


@on_buses_in_turn()
def test_an_unfinished_trace(on_bus, dialect):
    faults = Faults(bad_points=dict.fromkeys(range(150, 201), 9.91e37))
    with on_bus(dialect, faults=faults) as simulator:
        fails(simulator, "no number for S11 at 51 of 201 points")


def test_a_trace_that_the_operator_changes_between_sweeps(on_bus):
    with on_bus("ena") as simulator, connect(simulator.resource) as analyzer:
        analyzer.sweep(*BAND, 201)
        simulator.state.traces[2].parameter = "S11"
        assert_right(analyzer.sweep(*BAND, 201))


def test_a_parameter_that_reads_as_zero_is_absent(on_bus):
    with on_bus(device=lambda f: DEVICE(f) * [1, 0], noise=0) as simulator:
        sweep = sweep_once(simulator, ["S11", "S22"])
    assert list(sweep.s) == ["S11"]
    assert "zeros for S22" in sweep.warnings[0]


def test_an_axis_that_repeats_because_it_is_rounded(on_bus):
    with (
        on_bus(faults=Faults(axis_step=1024)) as simulator,
        connect(simulator.resource) as analyzer,
    ):
        sweep = analyzer.sweep(12e9, 12.0001e9, 201)
    assert np.all(sweep.frequency == np.linspace(12e9, 12.0001e9, 201))
    assert "rounded" in sweep.warnings[0]


def test_an_axis_with_one_repeated_value(on_bus):
    with on_bus() as simulator:
        axis = np.linspace(*BAND, 201)
        axis[76] = axis[75]
        simulator.machine.axis = lambda: axis
        sweep = sweep_once(simulator)
    assert sweep.frequency.size == 199
    assert error_of(sweep) < 1.3 * NOISE


def test_an_axis_with_many_repeated_values(on_bus):
    with on_bus(faults=Faults(axis_step=4e6)) as simulator:
        fails(simulator, "repeated frequency")


def test_the_wrong_byte_order(on_bus):
    with on_bus("rohde-schwarz", faults=Faults(refused={"BORD"})) as simulator:
        fails(simulator, "frequencies do not rise", timeout=1)
        simulator.state.swapped = True
        succeeds(simulator, timeout=1)
