import math

import pytest

from calib.workflows.measuring.acquire import acquire_fixture
from calib.workflows.practice.simulated_fixture import fixture_device
from instruments.analyzers import TWO_PORT, Settings, connect, open_link
from instruments.dialects import Dialect, dialect_of
from instruments.errors import InstrumentError
from instruments.simulator.machine import VnaTrace
from tests.extract.resonators.study import bare
from tests.instruments.analyzers.bench import (
    BAND,
    NOISE,
    PAIR,
    PORT,
    K,
    analyzer_for,
    assert_right,
    error_of,
    every_dialect,
    left_as_found,
    on_buses_in_turn,
    sweep_once,
)


@pytest.mark.parametrize(
    ("identity", "dialect"),
    [
        ("Agilent Technologies,N5245A,MY52451750,A.10.49.08", "pna"),
        ('"Keysight Technologies, N5242A, MY48420869, A.10.65.01"', "pna"),
        ("Agilent Technologies,E8362C,0,A.09.42", "pna"),
        ("Keysight Technologies,E5080B,0,A.15", "e5080"),
        ("Keysight Technologies,P9374A,0,A.13", "e5080"),
        ("Agilent Technologies,E5071B,JP1KK00288,A.09.10", "ena"),
        ("Keysight Technologies,E5063A,0,A.05", "ena"),
        ("Agilent Technologies,N9916A,0,A.07.29,2014-02-20.14:09", "fieldfox"),
        ("Rohde-Schwarz,ZNB8-4Port,1311601044102961,2.82", "rohde-schwarz"),
        ("Rohde&Schwarz,ZVA8-4Port,1145101099999999,3.50", "rohde-schwarz"),
        ("Rohde-Schwarz,ZNA43-2Port,0,2.0", "rohde-schwarz"),
        ("CMT, M5180, 23047001, 25.3.1/2", "copper-mountain"),
        ("ANRITSU,MS4644B,0,V2.3", "vectorstar"),
        ("ANRITSU,MS46122B,0,V2025.4.3,V2.3.20", "shockline"),
        ("ANRITSU,MS46524B,0,V1", "shockline"),
        ("HEWLETT PACKARD,8753E,0,7.10", "hp"),
        ("Agilent Technologies,8722ES,0,7.74", "hp"),
    ],
)
def test_the_identity_gives_the_dialect(identity, dialect):
    assert dialect_of(identity) == dialect


@pytest.mark.parametrize(
    "identity", ["", "Keysight Technologies,N9020A,0,1", "Rohde&Schwarz,FSV-7,0,1", "HP8510C.07.14"]
)
def test_another_instrument_is_not_guessed_at(identity):
    with pytest.raises(InstrumentError, match="--dialect"):
        dialect_of(identity)


def test_an_unknown_analyzer_is_left_alone_until_its_dialect_is_given(on_bus):
    with on_bus(Dialect.ENA) as simulator:
        simulator.language.identity = "Acme,VNA-1,7,1.0"
        with pytest.raises(InstrumentError, match="Acme"):
            sweep_once(simulator)
        assert list(simulator.received) == ["*IDN?"]
        with connect(simulator.resource, "ena") as analyzer:
            sweep = analyzer.sweep(*BAND, 201)
    assert_right(sweep)
    assert not sweep.origin.simulated


@every_dialect
@pytest.mark.parametrize(("geometry", "value"), [(PAIR, K), (PORT, 218)], ids=["k", "Qe"])
def test_every_dialect_gives_the_true_value(on_bus, dialect, geometry, value):
    device = fixture_device(geometry, value, offset=0.02 * geometry.f0)
    with on_bus(dialect, device, noise=2e-4) as simulator, left_as_found(simulator):
        with connect(simulator.resource) as analyzer:
            sweep = acquire_fixture(analyzer, geometry, 1.1 * value)
        assert not simulator.refused
        assert len(simulator.machine.setups) <= 4
    found = bare(sweep, geometry.kind)
    assert abs(found.value - value) < 3 * found.u_value < 2e-3 * value
    assert sweep.origin.simulated
    assert sweep.origin.settings["dialect"] == analyzer.dialect == dialect
    assert sweep.origin.correction in ("on", "interpolated")


@every_dialect
def test_the_simulator_refuses_presets_and_the_commands_of_other_families(dialect):
    queries = {
        "CALC1:DATA? SDATA": {"pna"},
        "CALC1:MEAS1:DATA:SDATA?": {"e5080"},
        "CALC1:DATA:SDAT?": {"ena", "vectorstar"},
        "SENS:CORR:USER?": {"fieldfox"},
        "CALC1:DATA? SDAT": {"rohde-schwarz"},
        "CALC1:TRAC1:DATA:SDAT?": {"copper-mountain"},
        "CALC1:PAR1:DATA:SDAT?": {"shockline"},
        "OUTPDATA": {"hp"},
        "*RST": set(),
        "SYST:PRES": set(),
    }
    with analyzer_for(dialect) as simulator:
        for query in queries:
            simulator.execute(query)
        assert list(simulator.refused) == [q for q in queries if dialect not in queries[q]]


def test_the_simulator_takes_long_forms_and_queues_its_errors():
    with analyzer_for() as simulator, open_link(simulator.resource) as link:
        link.write(":sense:frequency:start 9e9;SENS1:SWE:POIN 0")
        assert float(link.ask("SENSe1:FREQ:STAR?")) == 9e9
        assert link.ask("SYST:ERR?") == '-222,"Data out of range"'


@on_buses_in_turn()
def test_averaging_lowers_the_noise_and_starts_afresh(on_bus, dialect):
    with on_bus(dialect) as simulator, left_as_found(simulator):
        right = simulator.device
        with connect(simulator.resource, settings=Settings(averages=9)) as analyzer:
            simulator.device = fixture_device(PAIR, 2 * K)
            analyzer.sweep(*BAND, 401)
            simulator.device = right
            sweep = analyzer.sweep(*BAND, 401)
    assert error_of(sweep) == pytest.approx(NOISE / 3, rel=0.15)
    assert sweep.origin.settings["averages"] == 9


@on_buses_in_turn(but=[Dialect.SHOCKLINE])
def test_power_and_bandwidth_are_set_and_put_back(on_bus, dialect):
    with on_bus(dialect) as simulator, left_as_found(simulator):
        sweep = sweep_once(simulator, points=401, if_bandwidth=100, power=-20)
    assert error_of(sweep) == pytest.approx(NOISE * math.sqrt(10), rel=0.15)
    assert sweep.origin.settings["power_dbm"] == -20


def test_power_that_cannot_be_set_is_not_passed_over(on_bus):
    with on_bus("shockline") as simulator, pytest.raises(InstrumentError, match="--power"):
        sweep_once(simulator, power=-10)


@on_buses_in_turn(
    parameters=[["S22", "S22"], ["S22"] * 4, ["S21", "S21", "S12", "S21"], ["S11"] * 3 + ["S12"]]
)
def test_the_operators_traces_survive(on_bus, dialect, parameters):
    names = ["calib1_S21", "Bob's; *RST", "my trace", "S11"]
    with on_bus(dialect) as simulator:
        simulator.state.traces = dict(enumerate(map(VnaTrace, names, parameters), 1))
        simulator.state.selected = 1 if dialect is Dialect.FIELDFOX else 2  # which it cannot tell
        simulator.state.continuous = False
        with left_as_found(simulator):
            assert_right(sweep_once(simulator, TWO_PORT))
        assert not simulator.refused


def test_a_repeated_sweep_sets_nothing_and_sees_the_device_as_it_is_now(on_bus):
    with on_bus() as simulator, connect(simulator.resource) as analyzer:
        analyzer.sweep(*BAND, 201)
        simulator.device = fixture_device(PAIR, 2 * K)
        simulator.received.clear()
        assert error_of(analyzer.sweep(*BAND, 201), simulator.device) < 1.3 * NOISE
        commands = {c for c in simulator.received if "?" not in c and "PAR:SEL" not in c}
        assert commands == {"SENS1:SWE:MODE SING"}


def test_a_sweep_outside_the_operators_span_is_refused(on_bus):
    with on_bus(span=(11.95e9, 12.4e9)) as simulator, left_as_found(simulator):
        with pytest.raises(InstrumentError, match=r"11\.95 to 12\.4 GHz"):
            sweep_once(simulator)
        assert not simulator.machine.setups


def test_an_early_hp_is_asked_for_its_identity_in_its_own_way(on_bus):
    with on_bus(Dialect.HP) as simulator:
        simulator.faults.refused = {"*IDN?"}
        assert_right(sweep_once(simulator, timeout=0.5))


def test_a_fieldfox_goes_back_to_the_mode_it_was_in(on_bus):
    with on_bus(Dialect.FIELDFOX) as simulator:
        simulator.state.mode = "SA"
        with left_as_found(simulator), connect(simulator.resource):
            assert simulator.state.mode == "NA"


@pytest.mark.parametrize(
    "wrong", [{"averages": 0}, {"power": math.nan}, {"if_bandwidth": -1}, {"points": 10**7}]
)
def test_senseless_settings_are_refused(wrong):
    with pytest.raises(InstrumentError, match="cannot be"):
        Settings(**wrong)
