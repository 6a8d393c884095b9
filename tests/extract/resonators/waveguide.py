"""Sweeps of fixtures with windows in WR-90, by mode matching. They share nothing with the fitter.

The guide is dispersive, and a window's reactance changes with frequency. Between two walls only
TE10 is kept. Lengths are in mm, frequencies in GHz, and impedances relative to the guide's.
"""

import numpy as np
from scipy.optimize import brentq, newton

from instruments.sweep import Sweep
from tests.extract.resonators.circuits import PORTS, noise, through_cables

A = 22.86
_LIGHT = 299.792458
_ORDERS = 8


def gamma(f, width=A, order=1, qu=np.inf):
    """The propagation constant, on the branch that continues to complex frequencies."""
    square = (2 * np.pi * f / _LIGHT) ** 2 * (1 - 1j / qu) - (order * np.pi / width) ** 2
    return np.where(square.real > 0, 1j * np.sqrt(square), np.sqrt(-square))


def halves(f, width, thickness):
    """The impedance of a window with its mid-plane open, and with it shorted."""
    f = np.atleast_1d(f)[:, None]
    inner, outer = np.arange(1, 2 * _ORDERS, 2), np.arange(1, 2 * _ORDERS * A / width + 1, 2)
    ratio = outer[:, None] * width / A
    overlap = np.sqrt(width / A) * (np.sinc((ratio - inner) / 2) + np.sinc((ratio + inner) / 2))
    outside, inside = gamma(f, A, outer), gamma(f, width, inner)
    stored = np.tensordot(outside[:, 1:], overlap[1:, :, None] * overlap[1:, None, :], 1)
    impedances = []
    for power in (1, -1):
        wall = (inside * np.tanh(inside * thickness / 2) ** power)[:, None] * np.eye(_ORDERS)
        impedances.append(outside[:, 0] * (np.linalg.inv(stored + wall) @ overlap[0] @ overlap[0]))
    return impedances


def _window(f, width, thickness):
    """Its chain matrix. It is smooth in frequency, so a long sweep is interpolated."""
    nodes = np.polynomial.chebyshev.chebpts1(14) * np.ptp(f) / 2 + (f[0] + f[-1]) / 2
    even, odd = (
        np.polynomial.Chebyshev.fit(nodes, z / gamma(nodes), 13)(f) * gamma(f)
        for z in halves(nodes, width, thickness)
    )
    own, mutual = (even + odd) / 2, (even - odd) / 2
    return (np.array([[own, even * odd], [np.ones_like(own), own]]) / mutual).transpose(2, 0, 1)


def _line(f, length, qu=np.inf):
    angle = gamma(f, qu=qu) * length
    same, other = np.cosh(angle), np.sinh(angle)
    return np.array([[same, other], [other, same]]).transpose(2, 0, 1)


def _shortening(f, width, thickness):
    """By how much a window lengthens the cavity beside it."""
    return float((np.arctan(np.mean(halves(f, width, thickness)).imag) / gamma(f).imag).real)


def pair_truth(f, width, thickness, s=1, length=None):
    """The length of two closed cavities that resonate near f, their k and their f0."""
    length = length or float(s * np.pi / gamma(f).imag) - _shortening(f, width, thickness)

    def mismatch(x, half):
        return (
            np.arctan(halves(x, width, thickness)[half][0].imag)
            + gamma(x).imag * length
            - s * np.pi
        )

    low, high = (brentq(mismatch, 0.8 * f, 1.25 * f, (half,)) for half in (0, 1))
    return length, (high**2 - low**2) / (high**2 + low**2), (low + high) / 2


def pair(
    rng, f, width, *, thickness=2.0, s=1, qu=5000, line=100.0, points=1601, span=1.6, snr_db=45
):
    """A sweep through two narrow windows as probes and `line` mm of guide, its k and its f0.

    The cavities are shortened by what the probes add to them. `span` is in units of the split.
    """
    length, k, f0 = pair_truth(f, width, thickness, s)
    axis = f0 * (
        1 + (span * k + 10 / qu) * (np.linspace(-0.5, 0.5, points) + rng.uniform(-0.02, 0.02))
    )
    chain = _window(axis, width, thickness)
    for side, probe in enumerate(rng.uniform(2.7, 3.3, 2)):
        cavity = _line(axis, length - _shortening(f0, probe, 2.0), qu)
        parts = _line(axis, line * rng.uniform(0.5, 1)), _window(axis, probe, 2.0), cavity
        for part in parts[::-1]:
            chain = chain @ part if side else part @ chain
    (a, b), (c, d) = chain.transpose(1, 2, 0)
    two = np.full_like(a, 2)
    matrix = (np.array([[a + b - c - d, two], [two, d + b - c - a]]) / (a + b + c + d)).transpose(
        2, 0, 1
    )
    matrix = through_cables(rng, 1e9 * axis, matrix, 2e-9)
    rms = np.abs(matrix[:, 1, 0]).max() * 10 ** (-snr_db / 20)
    traces = {name: matrix[:, *place] + noise(rng, points, rms) for name, place in PORTS.items()}
    return Sweep(1e9 * axis, traces), k, 1e9 * f0


def port_truth(f, width, thickness, s=1, length=None):
    """The length of a shorted cavity that resonates near f, its Qe and its f0, from its pole."""
    length = length or float(s * np.pi / gamma(f).imag) - _shortening(f, width, thickness)

    def denominator(x):
        even, odd = (z[0] for z in halves(x, width, thickness))
        own = (even + odd) / 2
        return (1 + own) * (own + np.tanh(gamma(x) * length)) - ((even - odd) / 2) ** 2

    pole = complex(newton(denominator, f * (1 + 0.005j), tol=1e-11))
    return length, pole.real / (2 * pole.imag), pole.real


def port(
    rng, f, width, *, thickness=2.0, s=1, qu=5000, line=100.0, points=401, span=5.0, snr_db=45
):
    """A reflection through `line` mm of guide, its Qe and its f0. `span` is in linewidths."""
    length, qe, f0 = port_truth(f, width, thickness, s)
    half = span * (1 / qe + 1 / qu) / 2
    centre = f0 * (1 + half * rng.uniform(-0.08, 0.08))
    axis = np.linspace(max(centre * (1 - half), 7.5), min(centre * (1 + half), 13.1), points)
    chain = _line(axis, line) @ _window(axis, width, thickness) @ _line(axis, length, qu)
    b, d = chain[:, :, 1].T
    s11 = through_cables(rng, 1e9 * axis, ((b - d) / (b + d))[:, None, None], 2e-9)[:, 0, 0]
    rms = np.abs(s11).max() * 10 ** (-snr_db / 20)
    return Sweep(1e9 * axis, {"S11": s11 + noise(rng, points, rms)}), qe, 1e9 * f0
