"""A part on any two ports of an analyzer."""

import pytest

from instruments.analyzers import TWO_PORT, Settings
from instruments.dialects import Dialect
from instruments.errors import InstrumentError
from tests.instruments.analyzers.bench import (
    NOISE,
    analyzer_for,
    assert_right,
    dialects_but,
    error_of,
    every_dialect,
    fails,
    left_as_found,
    sweep_once,
)


@dialects_but(Dialect.FIELDFOX, Dialect.HP)
def test_ports_4_and_3_are_renumbered_1_and_2(dialect):
    with analyzer_for(dialect, wiring=(4, 3)) as simulator, left_as_found(simulator):
        sweep = sweep_once(simulator, TWO_PORT, ports=(4, 3))
    assert_right(sweep)
    assert (tuple(sweep.s), sweep.origin.settings["ports"]) == (TWO_PORT, "4,3")


@dialects_but(Dialect.FIELDFOX, Dialect.HP)
def test_a_calibration_of_other_ports_does_not_count(dialect):
    with analyzer_for(dialect, wiring=(3, 4)) as simulator:
        simulator.state.calibrated_ports = (1, 2)
        if dialect in (Dialect.SHOCKLINE, Dialect.VECTORSTAR):  # which cannot tell
            sweep = sweep_once(simulator, ports=(3, 4))
            assert sweep.origin.correction == "unknown"
            assert "S33, S43" in sweep.warnings[0]
        else:
            fails(simulator, "covers S33, S43. Calibrate ports 3 and 4", ports=(3, 4))


def test_a_vectorstar_gets_the_power_on_the_ports_in_use():
    with analyzer_for("vectorstar", wiring=(3, 4)) as simulator, left_as_found(simulator):
        sweep = sweep_once(simulator, ["S11", "S12"], 401, ports=(3, 4), power=20)
    assert error_of(sweep) == pytest.approx(NOISE / 10, rel=0.15)
    assert sweep.origin.settings["power_dbm"] == 20


@every_dialect
def test_a_part_that_is_connected_backwards(dialect):
    with analyzer_for(dialect, wiring=(2, 1)) as simulator:
        assert_right(sweep_once(simulator, TWO_PORT, ports=(2, 1)))


def test_one_port_is_enough_for_a_reflection_alone():
    with analyzer_for(wiring=(3, 4)) as simulator:
        assert_right(sweep_once(simulator, ["S11"], ports=(3,)))
        with pytest.raises(InstrumentError, match="S21 needs a second port"):
            sweep_once(simulator, ports=(3,))


@every_dialect
def test_a_port_that_the_analyzer_lacks(dialect):
    with (
        analyzer_for(dialect) as simulator,
        left_as_found(simulator),
        pytest.raises(InstrumentError, match="--ports"),
    ):
        sweep_once(simulator, ports=(1, 3))


@pytest.mark.parametrize("ports", [(1, 1), (0, 1), (1, 12), (1, 2, 3)])
def test_senseless_ports_are_refused(ports):
    with pytest.raises(InstrumentError, match="two different ones"):
        Settings(ports=ports)
