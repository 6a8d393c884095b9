"""Simulated parts whose true k and Qe are near what their dimensions predict."""

from dataclasses import replace

import numpy as np

from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.workflows.practice.simulated_fixture import fixture_device

PAIR = Geometry(Kind.END, parse_guide("WR-90"), 12e9, 1.23e-3)
PORT = replace(PAIR, kind=Kind.IO)
K, QE = 4.1e-3, 220.0


def network(geometry, value, seed, **circuit):
    rng = np.random.default_rng(seed)
    frequency = geometry.f0 + circuit.get("offset", 0) + np.linspace(-70e6, 70e6, 601)
    s = fixture_device(geometry, value, **circuit)(frequency)
    s += 1e-4 * (rng.normal(size=s.shape) + 1j * rng.normal(size=s.shape))
    return frequency, {f"S{i + 1}{j + 1}": s[:, i, j] for i in range(2) for j in range(2)}
