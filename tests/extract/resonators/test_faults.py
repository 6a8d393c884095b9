"""`calib analyze` on simulated files, each with a trait that is met in real exports."""

from pathlib import Path

import numpy as np
import pytest

from instruments.sweep import Sweep
from tests.extract.resonators import circuits as c
from tests.touchstone import write_touchstone

FAULTS = Path(__file__).parents[2] / "data" / "faults"
K, QE = ("end", "k", 0.004), ("io", "qe", 220)


@pytest.mark.parametrize(
    ("name", "truth", "flags", "warning"),
    [
        ("extra_columns_win_qe.csv", QE, (), "'Model real' and 'Model imag'"),
        ("phase_step_at_segment_join.s1p", QE, (), "steps at 11.999"),
        ("reflection_above_0db.s1p", QE, (), "S11 rises above 0 dB"),
        ("impedance_columns_win.csv", QE, (), "'zin_real' and 'zin_imag'"),
        ("word_read_as_parameter.csv", K, (), "With S21 alone"),
        ("group_delay_column_first.csv", K, (), "'S21(s)'"),
        ("return_loss_positive.csv", QE, (), "'SWR'"),
        ("unmeasured_is_one.s2p", K, (), "With S21 alone"),
        ("ri_labelled_ma.s2p", K, ("--data-format", "RI"), "The file says MA"),
        ("fixture_on_ports_3_4.s4p", K, ("--ports", "3,4"), None),
        ("port_3.s1p", QE, (), None),
        ("anritsu_four_traces.csv", K, (), None),
        ("starts_at_dc.s1p", ("io", "qe", 100), (), None),
        ("pair_tilted_10db.s2p", K, (), "slopes by 10.0 dB"),
        ("one_sweep.mdf", K, (), None),
        ("complex_cells.txt", QE, (), None),
        ("pair_slash_cells.csv", K, (), None),
        ("two_port_cavity.s2p", ("io", "qe", 2000), (), None),
    ],
)
def test_the_right_value(run, name, truth, flags, warning):
    kind, key, value = truth
    (entry,) = run("analyze", FAULTS / name, "--kind", kind, *flags, "--json").json
    assert entry[key] == pytest.approx(value, rel=0.001)
    assert entry[key] == pytest.approx(value, abs=2 * entry[f"u_{key}"])
    assert warning in entry["warnings"][0] if warning else entry["warnings"] == []


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ri_labelled_ma.s2p", ["option line", "--data-format RI"]),
        ("fixture_on_ports_3_4.s4p", ["ports 3 and 4", "--ports 3,4"]),
        ("pair_full_band_201.s2p", ["Narrow the span", "more points"]),
        ("harmonics.s2p", ["harmonics, of one resonator"]),
        ("cavities_coarse.s2p", ["more than two resonances"]),
    ],
)
def test_the_true_cause(run, name, words):
    (entry,) = run("analyze", FAULTS / name, "--kind", "end", "--json", status=1).json
    assert all(word in entry["error"] for word in words)


@pytest.mark.parametrize(("name", "flag"), [("S22", "--port 2"), ("S44", "--ports 4")])
def test_a_reflection_on_another_port_is_pointed_out(run, tmp_path, name, flag):
    sweep, path = c.port(), tmp_path / f"ports.s{name[1]}p"
    idle = c.noise(np.random.default_rng(0), 401, 1e-3)
    traces = {"S11": 1 + idle, "S21": idle, name: sweep.s["S11"]}
    write_touchstone(Sweep(sweep.frequency, traces), path)
    assert (
        f"Give {flag}." in run("analyze", path, "--kind", "io", "--json", status=1).json[0]["error"]
    )
    (entry,) = run("analyze", path, "--kind", "io", *flag.split(), "--json").json
    assert entry["qe"] == pytest.approx(218, rel=0.005)


def test_from_and_to_choose_one_of_two_resonances(run, tmp_path):
    frequency, path = np.linspace(11e9, 13e9, 801), tmp_path / "two.s1p"
    modes = [c.chain(frequency, [f], [4000], [], [qe]) for f, qe in ((11.5e9, 600), (12.5e9, 900))]
    s11 = np.prod(modes, axis=0)[:, 0, 0] + c.noise(np.random.default_rng(0), 801, 1e-3)
    write_touchstone(Sweep(frequency, {"S11": s11}), path)
    assert "--from" in run("analyze", path, "--kind", "io", status=1).err
    for flags, qe in ((("--to", "11.6GHz"), 600), (("--from", "12.4GHz", "--to", "12.6GHz"), 900)):
        (entry,) = run("analyze", path, "--kind", "io", *flags, "--json").json
        assert entry["qe"] == pytest.approx(qe, rel=0.005)


def test_qe_allows_for_a_calibration_as_good_as_it_is_said_to_be(run):
    """The source match is -30 dB, and leaves no mark."""
    command = ("analyze", FAULTS / "poor_calibration.s1p", "--kind", "io", "--json")
    (usual,), (good,) = run(*command).json, run(*command, "--directivity", 50).json
    assert usual["qe"] == pytest.approx(229, abs=2 * usual["u_qe"])
    assert good["u_qe"] == pytest.approx(usual["u_qe"] / 10, rel=0.01)
