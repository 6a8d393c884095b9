"""Simulated parts whose true k and Qe are near what their dimensions predict."""

import csv
from dataclasses import replace

import numpy as np

from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.workflows.practice.simulated_fixture import fixture_device
from tests import DATA
from tests.stores import a_fixture

PAIR = Geometry(Kind.END, parse_guide("WR-90"), 12e9, 1.23e-3)
PORT = replace(PAIR, kind=Kind.IO)
K, QE = 4.1e-3, 220.0


def network(geometry, value, seed, span=140e6, **circuit):
    rng = np.random.default_rng(seed)
    frequency = geometry.f0 + circuit.get("offset", 0) + np.linspace(-span / 2, span / 2, 601)
    s = fixture_device(geometry, value, **circuit)(frequency)
    s += 1e-4 * (rng.normal(size=s.shape) + 1j * rng.normal(size=s.shape))
    return frequency, {f"S{i + 1}{j + 1}": s[:, i, j] for i in range(2) for j in range(2)}


def reference_pair(shape):
    """An end-wall iris of the tables that other solvers computed, in vacuum with perfect walls."""
    name = "fullwave_reference.csv" if shape == "round" else "window_reference.csv"
    with (DATA / name).open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] == "end"]
    return next(r for r in rows if float(r["k"]) < 0.02 and r.get("corner_radius_mm") != "0")


def reference_fixture(row, name, **changes):
    def metres(column):
        return float(row.get(f"{column}_mm", 0)) * 1e-3

    part = a_fixture(
        name,
        guide=row["guide"],
        a=metres("a"),
        b=metres("b"),
        f0=float(row["f0_ghz"]) * 1e9,
        shape="window" if "width_mm" in row else "round",
        size=metres("diameter") or metres("width"),
        corner_radius=metres("corner_radius"),
        thickness=metres("thickness"),
    )
    return replace(part, **changes)
