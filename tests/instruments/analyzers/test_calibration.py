"""What the operator's calibration is worth, and an analyzer that is slow to interpolate it."""

import pytest

from calib.workflows.measuring.acquire import sweep_band, sweep_bands
from instruments.analyzers import TWO_PORT, Settings, connect
from instruments.dialects import Dialect
from instruments.errors import InstrumentError
from tests.instruments.analyzers.bench import (
    BAND,
    analyzer_for,
    assert_right,
    every_dialect,
    fails,
    left_as_found,
    succeeds,
    sweep_once,
)
from tests.instruments.faulty import Faults

WR90 = (8.2e9, 12.4e9)


@every_dialect
def test_a_response_calibration_corrects_no_reflection(dialect):
    with analyzer_for(dialect) as simulator:
        simulator.state.response_only = True
        fails(simulator, "only a response calibration for S11.*full calibration")
        assert sweep_once(simulator, ["S21"]).origin.correction != "off"
        assert sweep_once(simulator, allow_uncorrected=True).origin.correction == "off"


def test_an_analyzer_that_does_not_tell_the_type_is_not_taken_on_trust():
    with analyzer_for(faults=Faults(refused={"CORR:TYPE?"})) as simulator:
        assert "response calibration" in succeeds(simulator, timeout=1).warnings[0]


@every_dialect
def test_a_filter_is_not_judged_between_sparse_points(dialect):
    with analyzer_for(dialect) as simulator:
        simulator.state.points, simulator.machine.calibrated = 201, (*WR90, 201)
        refused = pytest.raises(InstrumentError, match=r"21 MHz apart.*1601 points")
        with connect(simulator.resource) as analyzer, refused:
            sweep_band(analyzer, *BAND)
        with connect(simulator.resource, settings=Settings(allow_uncorrected=True)) as analyzer:
            assert "21 MHz apart" in sweep_band(analyzer, *BAND, ["S11"]).warnings[0]
        simulator.state.points, simulator.machine.calibrated = 801, (*WR90, 801)
        with connect(simulator.resource) as analyzer:
            sweep = sweep_band(analyzer, *BAND, ["S11"])
    assert sweep.origin.settings["calibration_step_hz"] == pytest.approx(5.25e6)
    assert sweep.warnings == ()


@pytest.mark.parametrize("dialect", ["pna", "e5080", "rohde-schwarz"])
def test_the_calibrations_own_points_count_where_the_operator_has_zoomed(dialect):
    with analyzer_for(dialect, span=BAND) as simulator:
        simulator.machine.calibrated = (*WR90, 201)
        assert succeeds(simulator).origin.settings["calibration_step_hz"] == pytest.approx(21e6)


@pytest.mark.parametrize("dialect", ["shockline", "vectorstar", "hp"])
def test_interpolation_is_switched_on_meanwhile(dialect):
    with analyzer_for(dialect) as simulator:
        simulator.state.interpolation = False
        assert succeeds(simulator).origin.correction == "on"


@pytest.mark.parametrize("dialect", ["pna", "ena", "copper-mountain"])
def test_port_extension_and_the_fixture_simulator_are_recorded(dialect):
    with analyzer_for(dialect) as simulator:
        simulator.state.port_extension = True
        settings = succeeds(simulator).origin.settings
        assert (settings["port_extension"], settings["fixture_simulator"]) == ("on", "off")
        simulator.state.fixture_simulator = True
        assert "fixture simulator is on" in succeeds(simulator).warnings[0]


def test_an_hp_is_triggered_once_for_all_four_parameters():
    with analyzer_for(Dialect.HP) as simulator:
        succeeds(simulator, parameters=TWO_PORT)
        assert list(simulator.received).count("NUMG1") == 1


def test_an_hp_is_waited_for_while_it_interpolates():
    with analyzer_for(Dialect.HP, faults=Faults(slow={"STAR ": 0.7})) as simulator:
        succeeds(simulator, timeout=0.4)


def test_an_hp_keeps_one_span_for_a_band_and_its_masks():
    with analyzer_for(Dialect.HP) as simulator:
        with left_as_found(simulator), connect(simulator.resource) as analyzer:
            for _ in range(2):
                (sweep,) = sweep_bands(analyzer, (11.95e9, 12.05e9), [(11.9e9, 11.92e9), BAND])
            assert len(simulator.machine.setups) == 1
            assert len(sweep_bands(analyzer, BAND, [(8.2e9, 9e9)])) == 2  # else too coarse
        assert_right(sweep, 1601)
