"""Numbers that are no readings, labels that are wrong, and the choice of a part of a file."""

import numpy as np
import pytest

from instruments.errors import InstrumentError
from instruments.files.hints import DataFormat, FileHints, parse_ports
from instruments.files.reading import read_sweep
from instruments.sweep import Sweep
from tests.extract.resonators import circuits
from tests.instruments.files.layouts import BY_COLUMN, pairs, rows
from tests.touchstone import write_touchstone

PAIR = circuits.pair(points=101)


@pytest.fixture
def read(tmp_path):
    def read_table(table, form="RI", number="%.9g", above="", **hints):
        path = tmp_path / "sweep.s2p"
        path.write_text(f"{above}# Hz S {form}\n{rows(list(table.T), number=number)}", "ascii")
        return read_sweep(path, FileHints(**hints))

    return read_table


def table_of(form):
    return np.column_stack([PAIR.frequency, *pairs(PAIR.s, BY_COLUMN, form)])


@pytest.mark.parametrize(("form", "filler"), [("RI", 0), ("MA", 0), ("DB", 0), ("DB", [-200, 0])])
@pytest.mark.parametrize("dropped", [[0], [29, 30, 31], [50], range(90, 101)])
def test_dropped_points_are_left_out(read, form, filler, dropped):
    table = table_of(form)
    table[dropped, 3:5] = filler
    sweep = read(table, form)
    np.testing.assert_allclose(sweep.s["S21"], np.delete(PAIR.s["S21"], dropped), rtol=1e-6)
    assert f"Left out {len(dropped)} of 101" in sweep.warnings[0]


def test_rows_of_zeros_and_a_point_at_dc_are_left_out(read):
    dc = [0, -1, 0, 0, 0, 0, 0, -1, 0]
    assert read(np.vstack([dc, table_of("RI")])).warnings == ()
    assert read(np.vstack([dc, table_of("RI"), np.zeros((9, 9))])).frequency.size == 101


def test_zeros_that_a_trace_comes_to_gradually_are_readings(read):
    table = table_of("RI")
    table[:, 3:5] *= np.logspace(0, -14, 101)[:, None] ** 0.5
    assert read(table, number="%.7f").frequency.size == 101
    table[:, 3:5] *= np.logspace(0, -14, 101)[:, None] ** 0.5
    assert read(table).frequency.size == 101


@pytest.mark.parametrize("filler", [(1, 0), (1, 1), (1e-5, 0)])
def test_a_constant_beside_a_measurement_is_a_filler(read, filler):
    table = table_of("RI")
    table[:, 5:] = filler * 2
    assert list(read(table).s) == ["S11", "S21"]


@pytest.mark.parametrize("label", ["RI", "MA", "DB"])
@pytest.mark.parametrize("form", ["RI", "MA", "DB"])
def test_a_wrong_option_line_is_pointed_out_with_the_right_flag(read, label, form):
    try:
        said = " ".join(read(table_of(form), label).warnings)
    except InstrumentError as error:
        said = str(error)
    assert (
        said == "" if label == form else "option line" in said and f"--data-format {form}" in said
    )
    mended = read(table_of(form), label, data_format=DataFormat(form.lower()))
    np.testing.assert_allclose(mended.s["S21"], PAIR.s["S21"], rtol=1e-6)


def test_ports_are_renumbered_in_the_order_given(tmp_path):
    path = tmp_path / "four.s4p"
    moved = dict(zip(["S22", "S42", "S24", "S44"], PAIR.s.values(), strict=True))
    write_touchstone(Sweep(PAIR.frequency, {"S11": PAIR.s["S11"] / 2, **moved}), path)
    np.testing.assert_equal(read_sweep(path, FileHints(ports=(2, 4))).s, PAIR.s)
    np.testing.assert_equal(read_sweep(path, FileHints(ports=(4, 2))).s["S11"], PAIR.s["S22"])
    assert list(read_sweep(path, FileHints(ports=(4,))).s) == ["S11"]
    assert "--ports" in read_sweep(path).warnings[0]
    with pytest.raises(InstrumentError, match="nothing of port 3"):
        read_sweep(path, FileHints(ports=(3, 4)))


@pytest.mark.parametrize("ports", [None, (3, 4)])
def test_two_ports_that_a_comment_names(read, ports):
    sweep = read(
        table_of("RI"), above="!S2P File: Measurements: S33, S43, S34, S44:\n", ports=ports
    )
    assert (list(sweep.s), sweep.origin.settings) == (list(BY_COLUMN), {"ports": "3,4"})


@pytest.mark.parametrize("text", ["", "3,3", "0,1", "1,2,3", "12", "a,b"])
def test_what_is_no_choice_of_ports(text):
    with pytest.raises(InstrumentError, match="like 3,4"):
        parse_ports(text)


def test_a_part_of_the_frequencies(read):
    table = table_of("RI")
    start, stop = PAIR.frequency[[10, 40]]
    assert read(table, number="%.17g", start=start, stop=stop).frequency.size == 31
    with pytest.raises(InstrumentError, match=r"runs from 11\.9.* to 12\.0.* GHz"):
        read(table, start=13e9)
    with pytest.raises(InstrumentError, match="Swap"):
        FileHints(start=stop, stop=start)
