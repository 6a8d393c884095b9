"""Single files that leave something open, are faulty, or are no sweeps."""

import pickle

import numpy as np
import pytest

from instruments.errors import InstrumentError
from instruments.files import reading, rows
from instruments.files.hints import DataFormat, FileHints, FrequencyUnit
from instruments.files.reading import read_sweep
from instruments.sweep import Sweep
from tests.instruments.files.layouts import LAYOUTS, random_network
from tests.touchstone import write_touchstone

RI = "# GHz S RI R 50\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, suffix=".csv", **hints):
        path = tmp_path / f"sweep{suffix}"
        path.write_text(text, encoding="utf-8")
        return read_sweep(path, FileHints(**hints))

    return read_text


def points(*cells, count=20):
    return "".join(f"{n} {' '.join(cells)}\n" for n in range(1, count + 1))


@pytest.mark.parametrize(
    "text",
    [
        "Freq(Hz),S21(IMAG),S11(REAL),S21(REAL),S11(IMAG)\n1e9,.4,.1,.3,.2\n2e9,.4,.1,.3,.2\n",
        "re:S11;im:S11;re:S21;im:S21;freq[MHz]\n.1;.2;.3;.4;1000\n.1;.2;.3;.4;2000\n",
        "Index,Frequency (GHz),S11 Real,S11 Imag,S21 Real,S21 Imag,Delay\n"
        "1,1,.1,.2,.3,.4,5\n2,2,.1,.2,.3,.4,5\n",
        "freq,S(1,1),,S(2,1),\nGHz,re,im,re,im\n1,.1,.2,.3,.4\n2,.1,.2,.3,.4\n",
        "freq_hz,s11_re,s11_im,s21_re,s21_im\n1e9,.1,.2,.3,.4\n2e9,.1,.2,.3,.4\n",
        ",f_GHz,ReS11,ImS11,ReS21,ImS21\n0,1,.1,.2,.3,.4\n1,2,.1,.2,.3,.4\n",
        '"S11 re"\t"S11 im"\t"f (GHz)"\t"S21 re"\t"S21 im"\n.1\t.2\t1\t.3\t.4\n.1\t.2\t2\t.3\t.4\n',
        "Who,f (GHz),S11 re,S11 im,S21 re,S21 im,Remark\n"
        'Ann,1,.1,.2,.3,.4,"loose, then tightened by hand"\n,2,.1,.2,.3,.4\n',
        '"Freq (Hz)","S11 re","S11 im","S21 re","S21 im"\n'
        '"1,000,000,000","0.1","0.2","0.3","0.4"\n"2,000,000,000","0.1","0.2","0.3","0.4"\n',
    ],
)
def test_columns_are_matched_by_name(read, text):
    sweep = read(text)
    assert list(sweep.frequency) == [1e9, 2e9]
    assert {name: trace[1] for name, trace in sweep.s.items()} == {
        "S11": 0.1 + 0.2j,
        "S21": 0.3 + 0.4j,
    }


@pytest.mark.parametrize(
    ("header", "flags"),
    [
        ("Freq,S21 re,S21 im", {"--freq-unit"}),
        ("Freq (GHz),S21,S21", {"--data-format"}),
        ("Freq (GHz),re,im", {"--parameter"}),
        ("", {"--freq-unit", "--data-format", "--parameter"}),
    ],
)
def test_what_a_file_leaves_open_is_asked_for_by_flag(read, header, flags):
    text = f"{header}\n1,0.3,0.4\n2,0.3,0.4\n"
    with pytest.raises(InstrumentError) as refusal:
        read(text)
    assert {word for word in str(refusal.value).split() if word.startswith("--")} == flags
    sweep = read(text, frequency_unit=FrequencyUnit.GHZ, data_format=DataFormat.RI, parameter="S21")
    assert (sweep.frequency[0], sweep.s["S21"][0]) == (1e9, 0.3 + 0.4j)


@pytest.mark.parametrize("header", ["PNT,FREQ1.GHZ", "No.,Sweep frequency"])
def test_a_count_of_points_is_not_taken_for_the_frequency(read, header):
    text = f"{header},S21 re,S21 im\n1,11.9,.3,.4\n2,12,.3,.4\n"
    assert list(read(text, frequency_unit=FrequencyUnit.GHZ).frequency) == [11.9e9, 12e9]


@pytest.mark.parametrize("name", ["Touchstone 1, RI", "PNA CSV, RI", "R&S CSV", "CITIfile, RI"])
def test_flags_overrule_a_file_and_say_so(tmp_path, name):
    frequency, s = random_network(1, 12)
    hints = FileHints(FrequencyUnit.KHZ, DataFormat.DB, "S22,S12,S21,S11")
    sweep = read_sweep(LAYOUTS[name].write(tmp_path, frequency, s), hints)
    np.testing.assert_allclose(sweep.frequency, 1e3 * frequency)
    as_db = 10 ** (s["S11"].real / 20) * np.exp(1j * np.radians(s["S11"].imag))
    np.testing.assert_allclose(sweep.s["S22"], as_db)
    for flag in ("--freq-unit kHz", "--data-format DB", "--parameter S22,S12,S21,S11"):
        assert sum(flag in warning for warning in sweep.warnings) == 1


def test_a_parameter_flag_names_the_one_measured_trace_or_is_refused(read):
    text = RI + points("0.1 0.2", "0 0", "0 0", "0 0")
    assert list(read(text, ".s2p", parameter="S21").s) == ["S21"]
    text = RI + points("0.1 0.2", "0.3 0.4", "0 0", "0 0")
    assert list(read(text, ".s2p", parameter="S21").s) == ["S11", "S21"]
    with pytest.raises(InstrumentError, match="holds S11 and S21, but --parameter names S22"):
        read(text, ".s2p", parameter="S22")


@pytest.mark.parametrize(
    ("form", "filler"),
    [
        ("RI", "0 0"),
        ("RI", "1e-10 1e-10"),
        ("RI", "1 0"),
        ("MA", "1e-10 45"),
        ("DB", "-200 0"),
        ("DB", "0 0"),
    ],
)
def test_filler_counts_as_absent(read, form, filler):
    sweep = read(f"# GHz S {form}\n" + points(filler, "0.1 0.2", filler, filler), ".s2p")
    assert list(sweep.s) == ["S21"]
    with pytest.raises(InstrumentError, match="no measured trace"):
        read(f"# GHz S {form}\n" + points(filler), ".s1p")


def test_zeros_in_a_db_file_count_as_absent(read):
    sweep = read("# GHz S DB\n" + points("-3 10", "-20 30", "0 0", "0 0"), ".s2p")
    assert list(sweep.s) == ["S11", "S21"]


@pytest.mark.parametrize("point", ["21 9.91E37 9.91E37", "21 NaN 0", "21 -1.#IND 0", "20 0.1 0.2"])
def test_a_point_without_a_reading_is_left_out_with_a_warning(read, point):
    sweep = read(f"{RI}{points('0.1', '0.2')}{point}\n22 0.1 0.2\n", ".s1p")
    assert list(sweep.frequency[-2:]) == [20e9, 22e9]
    assert "Left out 1 of 22" in sweep.warnings[0]


def test_a_falling_sweep_is_put_in_order(read):
    sweep = read(f"{RI}3 0.3 0.1\n2 0.2 0.1\n1 0.1 0.1\n", ".s1p")
    assert list(sweep.s["S11"].real) == [0.1, 0.2, 0.3]


def test_a_file_cut_short_says_so(read):
    sweep = read(RI + points(*["0.25"] * 8) + "21 0.25 0.25", ".s2p")
    assert (sweep.frequency.size, sweep.warnings) == (20, (rows.CUT_SHORT,))


@pytest.mark.parametrize(
    ("text", "suffix", "message"),
    [
        ("", ".s2p", "no rows of numbers"),
        (RI, ".s2p", "no rows of numbers"),
        (f"{RI}1 .1 .2\n2 .1 O.2\n3 .1 .2\n", ".s1p", "Line 3, column 3: 'O.2'"),
        (f"{RI}1 .1 .2\n2 .1 .2\n3 .1 .2\n4 .1\n5 .1 .2\n", ".s1p", "line 5"),
        (f"{RI}1 .1 .2\n2 .1 .2\n1 .1 .2\n2 .1 .2\n", ".s1p", "turn back at point 3"),
        (RI + "1 .1 .2\n" * 9, ".s1p", "CW sweep"),
        (RI + points(".1", ".2"), ".s2p", "--parameter"),
        ("# GHz S XY R 50\n" + points(".1", ".2"), ".s1p", "not a valid option line"),
        ("Freq (GHz),S21 re,S21 im\nl,.1,.2\n2,.1,.2\n", ".csv", "Line 2, column 1: 'l'"),
        ("Freq (GHz),S21 (deg)\n1,10\n2,20\n", ".csv", "neither a magnitude"),
        ("Freq (GHz),S21 dB,S21 phase\n1,-3,1.5\n2,-3,-2\n", ".csv", "radians or degrees"),
        ("Freq (GHz),S21 dB\n1,-3,5\n2,-3,7\n", ".csv", "names 2 columns"),
        ("Time (ns),S11 dB\n1,-3\n2,-3\n", ".csv", "no column of frequencies"),
        ("Power (dBm),S21 dB\n1,-3\n2,-3\n", ".csv", "no column of frequencies"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(read, text, suffix, message):
    with pytest.raises(InstrumentError, match=message):
        read(text, suffix)


def test_citifile_with_a_segment_as_the_8510_writes_it(read):
    sweep = read(
        "CITIFILE A.01.00\n#NA VERSION HP8510B.05.00\nNAME DATA\nVAR FREQ MAG 3\nDATA S[2,1] RI\n"
        "SEG_LIST_BEGIN\nSEG 1000000000 4000000000 3\nSEG_LIST_END\n"
        "BEGIN\n0.1E-1,-8.9E-1\n0.2E-1,-8.9E-1\n0.3E-1,-8.9E-1\nEND\n",
        ".D1",
    )
    assert (list(sweep.frequency), sweep.s["S21"][2]) == ([1e9, 2.5e9, 4e9], 0.03 - 0.89j)


def test_touchstone_2_may_give_half_a_matrix(read):
    header = f"[Version] 2.0\n{RI}[Number of Ports] 2\n[Matrix Format] Lower\n[Network Data]\n"
    sweep = read(header + points(".1 .1", ".2 .2", ".3 .3"), ".ts")
    assert [trace[0].real for trace in sweep.s.values()] == [0.1, 0.2, 0.2, 0.3]


def test_four_ports_are_written_and_read_row_by_row(tmp_path):
    frequency, s = random_network(1, 5)
    sweep = Sweep(frequency, {"S21": s["S21"], "S34": s["S12"]})
    write_touchstone(sweep, tmp_path / "a.s4p")
    second_row = (tmp_path / "a.s4p").read_text("ascii").split("R 50\n")[1].splitlines()[1]
    assert float(second_row.split()[0]) == s["S21"][0].real
    np.testing.assert_equal(read_sweep(tmp_path / "a.s4p").s, sweep.s)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_pickle_is_refused_without_being_loaded(tmp_path, run, protocol):
    path, sign = tmp_path / "network.s2p", tmp_path / "loaded"
    path.write_bytes(pickle.dumps(Trap(sign), protocol))
    assert "Cannot read" in run("sweep", "show", path, status=1).err
    assert not sign.exists()


def test_a_file_over_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.s2p").open("wb") as file:
        file.truncate(reading.MAX_BYTES + 1)
    with pytest.raises(InstrumentError, match="limit of 256 MB"):
        read_sweep(tmp_path / "huge.s2p")


def test_an_endless_line_is_refused(read):
    with pytest.raises(InstrumentError, match="characters in a line"):
        read(RI + "1 " * reading.MAX_LINE_LENGTH)


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_too_many_points_are_refused(tmp_path, monkeypatch, layout):
    monkeypatch.setattr(rows, "MAX_POINTS", 10)
    with pytest.raises(InstrumentError, match="limit of 10 points"):
        read_sweep(layout.write(tmp_path, *random_network(1, 11)), layout.hints)


def test_a_missing_file_and_a_folder_are_errors(tmp_path, run):
    for path in (tmp_path / "absent.s2p", tmp_path):
        assert "Check the path" in run("sweep", "show", path, "--json", status=1).json["error"]


def test_sweep_show(tmp_path, run):
    path = LAYOUTS["FieldFox CSV"].write(tmp_path, *random_network(1, 11))
    shown = run("sweep", "show", path, "--json").json
    assert (shown["points"], shown["start_hz"], shown["stop_hz"]) == (11, 11.9e9, 12.1e9)
    assert shown["parameters"] == shown["magnitude_only"] == ["S11", "S21"]
    assert "without phase" in run("sweep", "show", path).out
    run("sweep", "show", path, "--parameter", "gain", status=2)


@pytest.mark.parametrize(
    ("text", "suffix", "limit"),
    [
        ("1," * 600 + "1\n", ".csv", "500 columns"),
        (
            "Freq (Hz),S11 dB,S21 dB\n1,2,3\nFreq (Hz),S11 dB,S22 dB\n1,2,3\n" * 130,
            ".csv",
            "500 columns",
        ),
        ("word\n" * 20_000, ".csv", "500 kB of text"),
        ("CITIFILE A.01.00\n" + "word\n" * 20_000, ".cti", "500 kB of text"),
        ("[Version] 2.0\n[Begin Information]\n" + "word\n" * 20_000, ".ts", "500 kB of text"),
    ],
    ids=["wide", "many blocks", "text", "CITIfile", "Touchstone"],
)
def test_a_small_file_that_would_take_long_is_refused(read, text, suffix, limit):
    with pytest.raises(InstrumentError, match=f"limit of {limit}"):
        read(text, suffix)


def test_mdif_is_read_by_its_format_line_or_named_in_the_refusal(read):
    header = "BEGIN SP\n% freq(real) S[2,1](complex)\n% S[1,1](complex)\n"
    block = header + "1e9 .3 .4\n .1 .2\n2e9 .3 .5\n .1 .3\nEND\n"
    sweep = read(block, ".mdf")
    assert (sweep.frequency[0], sweep.s["S21"][0], sweep.s["S11"][0]) == (
        1e9,
        0.3 + 0.4j,
        0.1 + 0.2j,
    )
    for text in (block * 2, block.replace("S[1,1]", "PortZ[1]")):
        with pytest.raises(InstrumentError, match="MDIF"):
            read(text, ".mdf")
