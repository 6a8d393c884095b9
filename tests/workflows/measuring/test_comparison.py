"""What `calib measure` sets a result beside, and the conditions and range that it keeps."""

from dataclasses import replace

import numpy as np
import pytest

from calib.workflows.measuring.comparison import compared
from calib.workflows.records.fixtures import geometry_of
from calib.workflows.records.sweeps import load_sweep
from db import fixtures, results
from instruments.sweep import Sweep
from tests.stores import a_fixture, a_result
from tests.touchstone import write_touchstone
from tests.workflows.measuring.parts import PAIR, K, network, reference_fixture, reference_pair


@pytest.mark.parametrize(
    ("earlier", "now", "words"),
    [
        ([{}], {"value": 1.01 * K}, None),
        ([{}], {"value": 1.05 * K}, "k went from 0.0041 to 0.004305, by +5.0 %"),
        ([{}], {"f0": 12.05e9}, "the resonance moved by +50.0 MHz"),
        ([{}, {"value": 1.05 * K}], {}, "result 2 may be the wrong one"),
        ([{"u_value": 0.02 * K}], {"value": 1.05 * K}, None),
        ([{}], {"value": 1.05 * K, "turns": 1}, None),
        ([{"turns": 1}, {}], {"value": 1.05 * K, "turns": 1}, "(result 1,"),
        ([{"excluded": "bent"}], {"value": 1.05 * K}, None),
        ([{"simulated": True}], {"value": 1.05 * K}, None),
    ],
)
def test_a_jump_from_the_last_comparable_result_is_questioned(local_store, earlier, now, words):
    usual = {"value": K, "f0": 12e9}
    for changes in earlier:
        results.add_result(local_store, a_result(**usual | changes))
    warnings = compared(local_store, a_result(**usual | now)).warnings
    assert [words in warning for warning in warnings] == ([True] if words else [])


@pytest.mark.parametrize("shape", ["round", "window"])
def test_a_gauged_cavity_resonates_where_air_metal_and_walls_put_it(
    run, local_store, tmp_path, shape
):
    row = reference_pair(shape)
    part = reference_fixture(row, "A")
    size = "diameter" if shape == "round" else "width"
    given = {"kind": "end", "guide": part.guide, "f0": f"{row['f0_ghz']}GHz", "shape": shape}
    given |= {name: row[f"{name}_mm"] for name in (size, "thickness", "length")}
    given |= {"corner-radius": row.get("corner_radius_mm", 0), "material": "Brass"}
    added = run("fixture", "add", "A", *(f"--{key}={v}" for key, v in given.items()), "--json").json
    assert [key for key in added if "width" in key or "diam" in key] == [
        f"{size}_mm",
        f"u_{size}_mm",
    ]

    # Dry air at 30 °C and 950 hPa, 10 K of brass, and walls of Qu = 5000.
    lowering = (77.6 * 950 / 303.15 + 205 + 100) * 1e-6
    k = float(row["k"])
    frequency, s = network(
        geometry_of(part), k, 0, span=2 * k * part.f0, offset=-lowering * part.f0
    )
    write_touchstone(Sweep(frequency, s), tmp_path / "a.s2p")
    air = ("--temperature", "86F", "--humidity", 0, "--pressure", "95kPa")
    assert "Predicted f0" in run("measure", "A", "--file", tmp_path / "a.s2p", *air).out

    [again] = run("results", "reanalyze", 1, "--json").json
    assert again["prediction"]["f0_hz"] == pytest.approx(part.f0 * (1 - lowering), rel=3e-5)
    assert again["prediction"]["k"] == pytest.approx(again["k"], rel=5e-3)
    kept = [again[key] for key in ("temperature_c", "humidity_percent", "pressure_hpa", "warnings")]
    assert kept == [pytest.approx(30), 0, 950, []]


def test_a_length_that_the_resonance_contradicts_is_questioned(local_store):
    row = reference_pair("round")
    length = float(row["length_mm"])
    part = reference_fixture(row, "A", length=(length + 0.3) * 1e-3)
    result = a_result(part, float(row["k"]), f0=part.f0 * (1 - 319e-6))
    [warning] = compared(local_store, result).warnings
    assert f"as cavities of {length:.2f} mm would" in warning
    assert compared(local_store, replace(result, turns=2)).warnings == ()


def test_a_file_is_kept_whole_and_a_reanalysis_uses_the_same_part_of_it(run, local_store, tmp_path):
    fixtures.add_fixture(local_store, a_fixture())
    (low, wanted), (high, other) = network(PAIR, K, 0), network(PAIR, 2 * K, 1, offset=200e6)
    frequency = np.concatenate([low, high])
    s = np.zeros((frequency.size, 4, 4), complex) + 1e-3
    for name in wanted:
        s[:, int(name[1]) + 1, int(name[2]) + 1] = np.concatenate([wanted[name], other[name]])
    rows = (
        f"{f} " + "\n".join(" ".join(f"{z.real} {z.imag}" for z in line) for line in matrix)
        for f, matrix in zip(frequency, s, strict=True)
    )
    path = tmp_path / "four.s4p"
    path.write_text("# Hz S RI R 50\n" + "\n".join(rows) + "\n", encoding="ascii")

    part = ("--file", path, "--ports", "3,4", "--json")
    assert "no point" in run("measure", "A1", *part, "--to", "1GHz", status=1).json["error"]
    found = run("measure", "A1", *part, "--to", "12.1GHz").json
    assert (found["k"], found["sweep_id"]) == (pytest.approx(K, rel=1e-3), 1)
    assert run("results", "reanalyze", 1, "--json").json[0]["k"] == found["k"]
    assert load_sweep(local_store, 1).frequency.size == frequency.size
