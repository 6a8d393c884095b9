"""Fixtures for the simulator to sweep, with loss, probes, cables and leakage.

A cavity is a length of guide and an iris an inductance across it. So the sweeps have the guide's
dispersion and the cavities' other modes, which a strong coupling shows.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from calib.errors import CalibError
from calib.iris.bases import DEFAULT_BASE
from calib.iris.cavity import resonance_of
from calib.iris.conditions import LAB_AIR, Conditions
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.iris.model import Prediction
from calib.units import MM
from calib.workflows.records.fixtures import geometry_of
from db.records import Fixture
from instruments.sweep import Complexes, Reals

USUAL_QU = 5000.0

_PROBE_COUPLING = (0.04, 0.05)  # Qu over each probe's Qe, which puts the peaks near -27 dB
_LEAKAGE = 1e-4 * np.exp(0.7j)  # from probe to probe
_CABLE_GAIN = (0.97 * np.exp(0.4j), 0.95 * np.exp(-1.1j))

_Network = Callable[[Complexes], Complexes]  # from the guide's β to an (n, 2, 2) array of S


def usual_wall(kind: Kind) -> Geometry:
    """That of the paper's irises."""
    return Geometry(kind, parse_guide("WR-90"), 12e9, 1.23 * MM)


def truth_of(part: Fixture, conditions: Conditions) -> Prediction:
    """Its k or Qe, for a geometry whose f0 is where it resonates.

    Without a gauged length, it is made to resonate at its own f0 in lab air.
    """
    model = DEFAULT_BASE.model
    in_lab, there = (geometry_of(part, replace(air, qu=USUAL_QU)) for air in (LAB_AIR, conditions))
    length = part.length or model.predict(in_lab, part.size).length
    return resonance_of(model, there, part.size, length).prediction


def fixture_device(
    geometry: Geometry,
    value: float,
    *,
    qu: float = USUAL_QU,
    offset: float = 0.0,
    detuning: float = 0.0,
    delays: tuple[float, float] = (0.9e-9, 1.3e-9),
    port: int = 1,
    shorted: int | None = None,
) -> Callable[[Reals], Complexes]:
    """A fixture whose true k or Qe is `value`.

    It resonates `offset` Hz above the geometry's f0, and the cavity at port 2 lies `detuning` Hz
    above that at port 1. `delays` are the cables', one way, in seconds. An input/output iris is at
    `port`; of a pair, the cavity at port `shorted` is detuned by a short.
    """
    centre = geometry.f0 + offset
    cavity = _Cavity(geometry.guide.cutoff / centre, geometry.mode_index * np.pi)
    if geometry.kind is Kind.IO:
        network = _fed_cavity(cavity, value, port)
    else:
        network = _probed_pair(cavity, value, qu, detuning / centre, shorted)
    if network is None:
        raise CalibError(
            f"A fixture with {geometry.kind.symbol} = {value:g} cannot be simulated in this "
            "cavity. Give a k like 0.004, or a Qe like 200."
        )

    def device(frequency: Reals) -> Complexes:
        s = network(cavity.beta(frequency / centre * (1 - 0.5j / qu))) + _LEAKAGE * (1 - np.eye(2))
        cables = np.array(_CABLE_GAIN) * np.exp(-2j * np.pi * np.outer(frequency, delays))
        return np.asarray(cables[:, :, None] * s * cables[:, None, :])

    return device


@dataclass(frozen=True)
class _Cavity:
    """Frequencies are in units of the resonance, and impedances in those of the guide."""

    cutoff: float
    phase: float  # along the closed cavity at its resonance

    def beta(self, frequency: ArrayLike) -> Complexes:
        return np.asarray(np.sqrt(np.square(frequency) - self.cutoff**2 + 0j))


def _fed_cavity(cavity: _Cavity, qe: float, port: int) -> _Network | None:
    """The iris and the length are those that put the lossless pole at 1 + j/(2·Qe)."""

    def length_for(inductance: float) -> complex:
        pole = cavity.beta(1 + 0.5j / qe)
        return complex((cavity.phase - np.arctan(1 / (1j + 1 / (inductance * pole)))) / pole)

    if not (2 <= qe <= 1e9 and length_for(10).imag > 0):
        return None
    inductance = brentq(lambda inductance: length_for(inductance).imag, 1e-9, 10, rtol=1e-14)
    length = length_for(inductance).real

    def network(beta: Complexes) -> Complexes:
        admittance = -1j / (inductance * beta) - 1j / np.tan(beta * length)
        s = np.tile(-np.eye(2, dtype=np.complex128), (beta.size, 1, 1))
        s[:, port - 1, port - 1] = (1 - admittance) / (1 + admittance)
        return s

    return network


def _probed_pair(
    cavity: _Cavity, k: float, qu: float, detuning: float, shorted: int | None
) -> _Network | None:
    """The upper mode has no voltage at the iris, so it sets the length. The lower sets the iris."""
    if not 1e-9 <= k <= 0.3:
        return None
    modes = np.sqrt([1 - k, 1 + k])
    lower, upper = cavity.beta(modes / modes.mean()).real
    if cavity.phase * (1 - lower / upper) >= np.pi / 2:
        return None
    inductance = -np.tan(cavity.phase * lower / upper) / (2 * lower)
    middle = cavity.beta(1).real
    # Alone, a cavity ends in the iris's inductance and an open circuit.
    betas = cavity.beta(1 + np.array([-0.5, 0.5, 0]) * detuning).real
    alone = (cavity.phase - np.arctan(inductance * betas)) / betas
    lengths = cavity.phase / upper + alone[:2] - alone[2]
    if shorted:
        lengths[shorted - 1] = np.pi / 2 / middle
    # Each probe is a small resistance in the cavity's far wall.
    slope = cavity.phase / (2 * middle**2)
    r1, r2 = slope * np.array(_PROBE_COUPLING) / qu

    def network(beta: Complexes) -> Complexes:
        (cos1, cos2), (sin1, sin2) = (turn(np.outer(lengths, beta)) for turn in (np.cos, np.sin))
        iris = 1 / (inductance * beta)
        # The ABCD matrix of guide, iris and guide.
        a = cos1 * cos2 - sin1 * sin2 + iris * sin1 * cos2
        b = 1j * (sin1 * cos2 + cos1 * sin2 + iris * sin1 * sin2)
        c = 1j * (sin1 * cos2 + cos1 * sin2 - iris * cos1 * cos2)
        d = cos1 * cos2 - sin1 * sin2 + iris * cos1 * sin2
        odd, even, through = a * r2 - d * r1, b - c * r1 * r2, np.full_like(a, 2 * np.sqrt(r1 * r2))
        s = np.array([[even + odd, through], [through, even - odd]])
        return np.asarray(-np.moveaxis(s / (a * r2 + b + c * r1 * r2 + d * r1), 2, 0))

    return network
