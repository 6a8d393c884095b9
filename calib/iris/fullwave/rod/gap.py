"""The gap under a rod's tip, solved by Galerkin's method on the cylinder that continues the rod.

y runs up from the wall that faces the tip, and φ round the rod. The field is a sum of harmonics in
height, with E_y as cos qy·cos mφ and H_y as sin qy·sin mφ. Each harmonic is a plane problem of its
own, and only the rod couples them. The unknowns are E_y and E_φ in the gap, in functions that have
the singularity of the tip's edge. Admittances are jωμ times the usual ones, in 1/m.
"""

from functools import cache, lru_cache

import numpy as np
from scipy.special import gamma, ive, jv, jvp, kve

from calib.iris.fullwave.basis import Complexes, Reals, bessel_ladder
from calib.iris.fullwave.round import taper

ORDERS = np.arange(8).reshape(-1, 2).T  # m, for a field that is even along the guide, then odd
_FUNCTIONS = 10
_HARMONICS: Reals = np.arange(300.0)
_INDEX = 1 / 6  # of the Gegenbauer polynomials, for a 90° edge


def added_admittance(height: float, radius: float, depth: float, k: float, echoes: Reals) -> Reals:
    """What the rod adds to (∂E/∂ρ)/E of the field that is uniform in height, as [parity, m, m].

    `echoes` are the walls', of the first harmonics that vary with height.
    """
    count, size = len(echoes), ORDERS.shape[1]
    on_e, on_f = _projections(height - depth, height)
    q = np.pi / height * _HARMONICS[1 : count + 1]
    e, f, squared = on_e[1 : count + 1], on_f[1 : count + 1], k**2 - q**2
    curl = squared[:, None] * f - (ORDERS[..., None] * q / radius)[..., None] * e
    electric, magnetic = echoes.transpose(2, 1, 3, 4, 0) / squared  # [parity, m, m, harmonic]
    blocks = (curl.mT[:, :, None] * magnetic[..., None, :]) @ curl[:, None]
    blocks -= (e.T * (k**2 * electric[..., None, :])) @ e
    blocks[:, range(size), range(size)] += _alone(height, radius, depth, k)
    uniform = (np.eye(size)[..., None] * on_e[0]).reshape(size, -1)
    system = blocks.swapaxes(2, 3).reshape(2, uniform.shape[1], -1)
    impedance = uniform @ np.linalg.solve(system, uniform.T)
    return np.asarray(np.linalg.inv(impedance) - regular(k, radius)[ORDERS, None] * np.eye(size))


def ring_functions(radius: float, angles: Reals) -> Complexes:
    """cos mφ + j·sin mφ, each normalised round a quarter of the rod, as [m, ...]."""
    m = np.arange(ORDERS.size).reshape(-1, *[1] * angles.ndim)
    return np.asarray(np.sqrt(np.where(m, 4, 2) / (np.pi * radius)) * np.exp(1j * m * angles))


@lru_cache(maxsize=64)
def regular(k: float, radius: float) -> Reals:
    """(∂E/∂ρ)/E of each order of the uniform harmonic, with no rod."""
    m = np.arange(ORDERS.size)
    return np.asarray(k * jvp(m, k * radius) / jv(m, k * radius))


def inward(decay: Reals, radius: float) -> Reals:
    """(∂E/∂ρ)/E of I_m(decay·ρ), as [harmonic, m]."""
    x, top = decay * radius, ORDERS.size
    ratios = [ive(top, x) / ive(top - 1, x)]
    for m in range(top - 1, 0, -1):
        ratios.insert(0, 1 / (2 * m / x + ratios[0]))
    return np.asarray(decay[:, None] * np.transpose(ratios) + np.arange(top) / radius)


def outward(decay: Reals, radius: float) -> Reals:
    """Likewise of K_m."""
    x = decay * radius
    ratios = [kve(1, x) / kve(0, x)]
    for m in range(1, ORDERS.size):
        ratios.append(2 * m / x + 1 / ratios[-1])
    return np.asarray(np.arange(ORDERS.size) / radius - decay[:, None] * np.transpose(ratios))


@lru_cache(maxsize=512)
def _alone(height: float, radius: float, depth: float, k: float) -> Reals:
    """The equations between two endless plates, as [parity, m, function, function]."""
    gap = height - depth
    under, around = np.pi / gap * _HARMONICS[1:], np.pi / height * _HARMONICS[1:]
    inner, outer = _projections(gap, gap), _projections(gap, height)
    blocks = _sum(inner, under, inward(np.sqrt(under**2 - k**2), radius), k, radius)
    blocks -= _sum(outer, around, _outward(height, radius, k), k, radius)
    blocks += regular(k, radius)[:, None, None] * np.outer(inner[0][0], inner[0][0])
    return blocks[ORDERS]


@lru_cache(maxsize=64)
def _outward(height: float, radius: float, k: float) -> Reals:
    return outward(np.sqrt((np.pi / height * _HARMONICS[1:]) ** 2 - k**2), radius)


def _sum(on: tuple[Reals, Reals], q: Reals, slopes: Reals, k: float, radius: float) -> Reals:
    """The reaction of one side's harmonics, as [m, function, function]."""
    e, f, squared = on[0][1:], on[1][1:], (k**2 - q**2)[:, None]
    curl = squared * f - (np.arange(ORDERS.size)[:, None] * q / radius)[..., None] * e
    weights = _weights() / squared
    electric = (e.T * (k**2 * weights * slopes).T[:, None]) @ e
    return np.asarray(electric - (curl.mT * (weights / slopes).T[:, None]) @ curl)


@cache
def _weights() -> Reals:
    """The terms fall as n^(-7/3), so two tapered sums are extrapolated to the whole one."""
    share = _HARMONICS[1:, None] / _HARMONICS.size
    long, short = taper(share), taper(np.minimum(2 * share, 1))
    return np.asarray(long + (long - short) / (2 ** (4 / 3) - 1))


@lru_cache(maxsize=128)
def _projections(gap: float, height: float) -> tuple[Reals, Reals]:
    """Of each unknown's E_y, and its E_φ, on the harmonics of this height: [harmonic, unknown].

    The slope of a function of E_φ is the next function of E_y, so they share their spectra.
    """
    x = np.pi * gap / height * _HARMONICS[1:]
    spectra = np.zeros((_HARMONICS.size, _FUNCTIONS))
    spectra[1:] = np.sqrt(2) * (bessel_ladder(_INDEX, 2 * _FUNCTIONS - 2, x)[::2] / x**_INDEX).T
    spectra[0, 0] = 2**-_INDEX / gamma(1 + _INDEX)
    spectra *= np.sqrt(gap / height)
    of_f = spectra[:, 1:] / np.append(1.0, x)[:, None]
    return np.hstack([spectra, 0 * of_f]), np.hstack([0 * spectra, of_f])
