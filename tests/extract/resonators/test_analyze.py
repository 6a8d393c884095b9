"""`calib analyze`, on the sample sweeps and on other people's measurements."""

import shutil

import pytest

from instruments.sweep import Sweep
from tests import SWEEPS
from tests.extract.resonators import circuits as c
from tests.touchstone import write_touchstone

GHZ_RI = ("--freq-unit", "GHz", "--data-format", "RI")


@pytest.mark.parametrize(
    ("name", "k", "qu"),
    [
        ("pair_clean.s2p", 4e-3, 5000),
        ("pair_clean_blocks.csv", 4e-3, 5000),
        ("pair_clean_db_only.csv", 4e-3, 5000),
        ("pair_clean_decimal_comma.csv", 4e-3, 5000),
        ("pair_clean_semicolon.csv", 4e-3, 5000),
        ("pair_lossy.s2p", 5.07e-4, 4000),
        ("pair_merged.s2p", 2e-4, 4000),
        ("pair_detuned.s2p", 2e-3, 5000),
    ],
)
def test_the_sample_pairs(run, name, k, qu):
    (entry,) = run("analyze", SWEEPS / name, "--kind", "end", "--json").json
    assert entry["file"] == str(SWEEPS / name)
    assert entry["k"] == pytest.approx(k, rel=0.005)
    assert entry["k"] == pytest.approx(k, abs=3 * entry["u_k"])
    assert entry["qu"] == pytest.approx(qu, rel=0.02)
    assert entry["f0_hz"] == pytest.approx(12e9, rel=1e-5)
    assert (entry["k_peaks"] is None) == (name == "pair_merged.s2p")
    assert any("magnitude only" in w for w in entry["warnings"]) == ("db_only" in name)


def test_the_sample_port(run):
    (entry,) = run("analyze", SWEEPS / "port.s1p", "--kind", "io", "--json").json
    assert entry["qe"] == pytest.approx(218, rel=0.005)
    assert entry["qu"] == pytest.approx(4000, rel=0.02)
    assert entry["warnings"] == []


def test_the_terminal_shows_the_trace_and_which_cavity_is_higher(run):
    shown = run("analyze", SWEEPS / "pair_detuned.s2p", "--kind", "side").out
    assert "S21 in dB" in shown
    assert "k                 0.0020" in shown
    assert "MHz above that at port 1" in shown


def test_a_bad_file_does_not_stop_the_others(run, tmp_path):
    files = [tmp_path / "absent.s2p", SWEEPS / "port.s1p", SWEEPS / "pair_clean.s2p"]
    absent, single, pair = run("analyze", *files, "--kind", "end", "--json", status=1).json
    assert "absent.s2p" in absent["error"]
    assert "only one resonator" in single["error"]
    assert "k" not in single
    assert pair["k"] == pytest.approx(4e-3, rel=0.005)


def test_the_port_flag_chooses_the_reflection(run, tmp_path):
    first, second = c.port(qe=200), c.port(qe=200, qu=1000)
    path = tmp_path / "two.s2p"
    write_touchstone(Sweep(first.frequency, {"S11": first.s["S11"], "S22": second.s["S11"]}), path)
    (default,) = run("analyze", path, "--kind", "io", "--json").json
    (chosen,) = run("analyze", path, "--kind", "io", "--port", 2, "--json").json
    assert default["qe"] == pytest.approx(200, rel=0.005)
    stretch = (1 / 200 + 1 / 1000) / (1 / 200 + 1 / 4000)  # it was swept over a wider span
    assert chosen["qe"] == pytest.approx(200 * stretch, rel=0.005)


def test_each_sweep_is_drawn_even_if_it_gives_no_value(run, tmp_path):
    odd = shutil.copy(SWEEPS / "pair_clean_db_only.csv", tmp_path / "$x^$.csv")
    files = [SWEEPS / "pair_clean.s2p", odd, SWEEPS / "port.s1p"]
    run("analyze", *files, "--kind", "end", "--plot", tmp_path / "fit.svg", status=1)
    drawings = [(tmp_path / f"fit-{n}.svg").read_text(encoding="utf-8") for n in (1, 2, 3)]
    assert ["Residual" in drawing for drawing in drawings] == [True, True, False]
    assert "$x^$.csv" in drawings[1]


@pytest.mark.parametrize("plot", ["fit.txt", "absent/fit.png"])
def test_a_plot_that_cannot_be_written_is_wrong_usage(run, tmp_path, plot):
    run("analyze", SWEEPS / "port.s1p", "--kind", "io", "--plot", tmp_path / plot, status=2)


def test_npls_cavity(run, public_data):
    path = public_data / "resonators" / "Table6c27.txt"
    (entry,) = run("analyze", path, "--kind", "io", "--json").json
    assert entry["qe"] == pytest.approx(3966, rel=0.01)
    assert entry["qu"] == pytest.approx(862, rel=0.01)
    assert entry["f0_hz"] == pytest.approx(3.652938e9, abs=5e4)


def test_npls_single_resonator_has_no_k(run, public_data):
    path = public_data / "resonators" / "Figure6b.txt"
    assert "only one resonator" in run("analyze", path, "--kind", "end", status=1).err


@pytest.mark.parametrize("kind", ["end", "io"])
def test_whole_filters_give_no_value(run, public_data, kind):
    files = sorted((public_data / "filters").rglob("*.s2p"))
    entries = run("analyze", *files, "--kind", kind, "--json", status=1).json
    assert ["A whole filter is for" in entry["error"] for entry in entries] == [True] * 7


def test_a_measured_overcoupled_resonator(run, public_data):
    path = public_data / "resonators" / "overcoupled_S11.txt"
    flags = ("--freq-unit", "Hz", "--data-format", "DB", "--parameter", "S11")
    (entry,) = run("analyze", path, "--kind", "io", *flags, "--json").json
    # resonator_tools gives 348041 and 930127, and scikit-rf a Qe of 349805.
    assert entry["qe"] == pytest.approx(349_000, rel=0.005)
    assert entry["qu"] == pytest.approx(930_127, rel=0.015)
    assert entry["u_qe"] ** 2 - entry["u_calibration"] ** 2 < (0.01 * entry["qe"]) ** 2


def test_cables_coils_and_transistors_give_no_k(run, public_data):
    files = sorted((public_data / "formats").iterdir())
    entries = run("analyze", *files, "--kind", "end", "--json", status=1).json
    assert len(entries) > 15
    assert [entry["file"] for entry in entries if "error" not in entry] == []


def test_flags_settle_what_a_file_leaves_open(run, tmp_path):
    sweep, path = c.port(), tmp_path / "columns.txt"
    rows = zip(sweep.frequency / 1e9, sweep.s["S11"], strict=True)
    path.write_text("".join(f"{f} {s.real} {s.imag}\n" for f, s in rows), encoding="utf-8")
    assert "--freq-unit" in run("analyze", path, "--kind", "io", status=1).err
    (entry,) = run("analyze", path, "--kind", "io", *GHZ_RI, "--parameter", "S11", "--json").json
    assert entry["qe"] == pytest.approx(218, rel=0.005)
