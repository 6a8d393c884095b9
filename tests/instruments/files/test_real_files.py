"""Files that analyzers and simulators wrote."""

import io

import numpy as np
import pytest
from skrf import Network
from skrf.io.citi import Citi
from skrf.io.touchstone import Touchstone

from instruments.errors import InstrumentError
from instruments.files.hints import DataFormat, FileHints, FrequencyUnit
from instruments.files.reading import read_sweep
from instruments.files.sources import Upload
from tests import SWEEPS

ALL = "S11 S21 S12 S22"


def assert_same(sweep, frequency, s):
    np.testing.assert_allclose(sweep.frequency, frequency, rtol=1e-14)
    for name, trace in sweep.s.items():
        np.testing.assert_allclose(trace, s[:, int(name[1]) - 1, int(name[2]) - 1], rtol=1e-9)


def scikit_rf(path, first_line=""):
    """From decoded text: given a path, scikit-rf would try to unpickle it."""
    file = io.StringIO(first_line + path.read_bytes().decode("utf-8-sig", errors="replace"))
    file.name = path.name
    return Touchstone(file).get_sparameter_arrays()


@pytest.mark.parametrize("path", sorted(SWEEPS.glob("*.s?p")), ids=lambda path: path.name)
def test_the_sample_sweeps_read_as_in_scikit_rf(path):
    assert_same(read_sweep(path), *scikit_rf(path))


@pytest.mark.parametrize(
    ("layout", "parameters"),
    [("blocks", ALL), ("semicolon", "S21"), ("decimal_comma", "S21"), ("db_only", "S21")],
)
def test_one_sweep_is_the_same_in_each_csv_layout(layout, parameters):
    sweep = read_sweep(SWEEPS / f"pair_clean_{layout}.csv")
    clean = read_sweep(SWEEPS / "pair_clean.s2p")
    assert list(sweep.s) == parameters.split()
    assert sweep.magnitude_only == ({"S21"} if layout == "db_only" else set())
    np.testing.assert_allclose(sweep.frequency, clean.frequency, rtol=1e-12)
    for name, trace in sweep.s.items():
        expected = np.abs(clean.s[name]) if sweep.magnitude_only else clean.s[name]
        np.testing.assert_allclose(trace, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("filters/CF12316BW36N8TZ4.s2p", ALL),
        ("filters/ku10/Initial.s2p", ALL),
        ("filters/ku10/Res3_var.s2p", ALL),
        ("formats/BFU520_05V0_010mA_NF_SP.s2p", ALL),
        ("formats/Clarity_example.S2P", ALL),
        ("formats/RS_ZVR_1.20_beta_f.s2p", ALL),
        ("formats/ena_E5061B_CABLE.S2P", "S11 S21 S22"),
        ("formats/ena_E5061B_TOUCHSTONE.S1P", "S11"),
        ("formats/hfss_2020R2.s2p", ALL),
        ("formats/nanovna_style_zero_S12_S22.s2p", "S11 S21"),
        ("formats/ring slot measured.s1p", "S11"),
        ("formats/spec_ex_17.ts", ALL),
        ("formats/spec_ex_7.ts", "S11"),
        ("formats/test_encoding_ISO-8859-1.s2p", ALL),
        ("formats/test_encoding_UTF-8-SIG.s2p", ALL),
    ],
)
def test_touchstone_reads_as_in_scikit_rf(public_data, name, parameters):
    sweep = read_sweep(public_data / name)
    assert (list(sweep.s), sweep.warnings) == (parameters.split(), ())
    assert_same(sweep, *scikit_rf(public_data / name))


def test_citifile_reads_as_in_scikit_rf(public_data):
    path = public_data / "formats" / "ads_2p_only_freq_VAR.cti"
    [network] = Citi(path).networks
    sweep = read_sweep(path)
    assert list(sweep.s) == ALL.split()
    assert_same(sweep, network.f, network.s)


def test_a_missing_option_line_is_named_and_flags_replace_it(public_data, run):
    path = public_data / "formats" / "no_option_line.s2p"
    error = run("sweep", "show", path, status=1).err
    assert all(words in error for words in ("option line", "--freq-unit", "--data-format"))
    shown = run("sweep", "show", path, "--freq-unit", "MHz", "--data-format", "RI", "--json").json
    assert (shown["start_hz"], shown["parameters"]) == (1.8e9, ALL.split())
    sweep = read_sweep(path, FileHints(FrequencyUnit.MHZ, DataFormat.RI))
    assert_same(sweep, *scikit_rf(path, "# MHz S RI R 50\n"))


def test_a_one_port_file_may_hold_transmission_too(public_data):
    sweep = read_sweep(public_data / "formats" / "picovna_extra_columns.s1p")
    assert (list(sweep.s), sweep.frequency[1]) == (["S11", "S21"], pytest.approx(3000.55e6))
    assert sweep.s["S21"][1] == pytest.approx(0.9947 * np.exp(1j * np.radians(-24.66)))


def test_fieldfox_blocks(public_data):
    sweep = read_sweep(public_data / "formats" / "fieldfox_N9918A.csv")
    assert (sweep.frequency.size, sweep.magnitude_only) == (1001, {"S11", "S21"})
    assert 20 * np.log10(sweep.s["S11"][0].real) == pytest.approx(-35.4006283626705)
    assert "N9918A" in sweep.origin.analyzer
    assert sweep.origin.correction == "on"


def test_an_ena_trace_is_not_guessed_at(public_data):
    path = public_data / "formats" / "ena_E5061B_TRACE01.CSV"
    with pytest.raises(InstrumentError, match=r"--data-format .* --parameter"):
        read_sweep(path)
    with pytest.raises(InstrumentError, match="--data-format DB"):
        read_sweep(path, FileHints(None, DataFormat.RI, "S11"))
    sweep = read_sweep(path, FileHints(None, DataFormat.DB, "S11"))
    assert (sweep.frequency.size, sweep.frequency[0], sweep.magnitude_only) == (1601, 1e6, {"S11"})


def test_receivers_readings_are_not_passed_off_as_s_parameters(public_data):
    path = public_data / "formats" / "pna_csv_reim.csv"
    assert list(read_sweep(path).s) == ["A,1", "R1,1"]
    assert "--parameter" in read_sweep(path).warnings[0]
    assert list(read_sweep(path, FileHints(parameter="S11,S21")).s["S21"]) == [3 + 4j, 7 + 8j]


@pytest.mark.parametrize(("name", "parameter"), [("Table6c27", "S11"), ("Figure6b", "S21")])
def test_npl_columns_need_no_flags(public_data, name, parameter):
    path = public_data / "resonators" / f"{name}.txt"
    gigahertz, real, imaginary = np.loadtxt(path, comments="%", usecols=(0, 1, 2)).T
    sweep = read_sweep(path)
    np.testing.assert_allclose(sweep.frequency, gigahertz * 1e9)
    assert list(sweep.s) == [parameter]
    np.testing.assert_array_equal(sweep.s[parameter], real + 1j * imaginary)


def test_an_upload_and_a_network_read_as_the_file_does():
    path, hints = SWEEPS / "pair_clean.s2p", FileHints(ports=(2, 1), start=12e9)
    frequency, s = scikit_rf(path)
    network = Network(f=frequency, f_unit="Hz", s=s, comments="calib simulated: yes")
    for source in (Upload("dropped.s2p", path.read_bytes()), network):
        np.testing.assert_allclose(
            read_sweep(source, hints).s["S11"], read_sweep(path, hints).s["S11"]
        )
    assert read_sweep(network).origin.simulated
    with pytest.raises(InstrumentError, match="A list is no sweep"):
        read_sweep([1, 2])


@pytest.mark.parametrize("path", sorted(SWEEPS.iterdir()), ids=lambda path: path.name)
def test_every_example_sweep_is_marked_as_simulated(path):
    assert read_sweep(path).origin.simulated
