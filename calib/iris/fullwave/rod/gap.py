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
_M = np.arange(ORDERS.size)[:, None]
_FUNCTIONS = 10
_HARMONICS: Reals = np.arange(300.0)
_INDEX = 1 / 6  # of the Gegenbauer polynomials, for a 90° edge


def added_admittance(height: float, radius: float, depth: float, k: float, echoes: Reals) -> Reals:
    """What the rod adds to (∂E/∂ρ)/E of the field that is uniform in height, as [parity, m, m].

    `echoes` are the walls', of the first harmonics that vary with height.
    """
    count, size = len(echoes), ORDERS.shape[1]
    squared = k**2 - (np.pi / height * _HARMONICS[1 : count + 1]) ** 2
    electric, magnetic = echoes.transpose(2, 1, 3, 4, 0) / squared  # [parity, m, m, harmonic]
    # The echoes are few, so they are solved for, by Woodbury's identity, and not the gap again.
    alone = _alone(height, radius, depth, k, count)
    sent_back = np.concatenate([-(k**2) * electric, magnetic], -1)
    loop = np.einsum("pmnj,pnjl->pmjnl", sent_back, alone[:, :, 1:])
    loop = loop.reshape(2, -1, size, 2 * count + 1)
    system = np.eye(loop.shape[1]) + loop[..., 1:].reshape(2, loop.shape[1], -1)
    echoed = np.linalg.solve(system, loop[..., 0]).reshape(2, size, -1, size)
    impedance = alone[..., 0, :1] * np.eye(size) - (alone[..., :1, 1:] @ echoed)[:, :, 0]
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


@lru_cache(maxsize=2048)
def _alone(height: float, radius: float, depth: float, k: float, count: int) -> Reals:
    """Between two endless plates, the impedances of E_y's uniform harmonic, of so many more, and
    of as many of the curl: [parity, m, which, which]."""
    gap = height - depth
    q = np.pi / height * _HARMONICS[1 : count + 1, None]
    spectra = _projections(gap, height)[: count + 1]
    seen = np.zeros((ORDERS.size, 2 * count + 1, 2 * _FUNCTIONS - 1))
    seen[:, : count + 1, :_FUNCTIONS] = spectra
    seen[:, count + 1 :, :_FUNCTIONS] = -_M[..., None] * q / radius * spectra[1:]
    seen[:, count + 1 :, _FUNCTIONS:] = (k**2 - q**2) / (q * gap) * spectra[1:, 1:]
    return np.asarray(seen @ np.linalg.solve(_equations(height, radius, gap, k), seen.mT))[ORDERS]


@lru_cache(maxsize=512)
def _equations(height: float, radius: float, gap: float, k: float) -> Reals:
    """As [m, unknown, unknown]: the functions of E_y, then those of E_φ."""
    under = inward(np.sqrt((np.pi / gap * _HARMONICS[1:]) ** 2 - k**2), radius)
    around = _outward(height, radius, k)
    sums = _sums(gap, gap, under, k, radius) - _sums(gap, height, around, k, radius)
    of_y, mixed, of_phi = sums[0], sums[1, :, :, 1:], sums[2, :, 1:, 1:]
    of_y[:, 0, 0] += regular(k, radius) * _projections(gap, gap)[0, 0] ** 2
    return np.concatenate([np.dstack([of_y, mixed]), np.dstack([mixed.mT, of_phi])], axis=1)


@lru_cache(maxsize=64)
def _outward(height: float, radius: float, k: float) -> Reals:
    return outward(np.sqrt((np.pi / height * _HARMONICS[1:]) ** 2 - k**2), radius)


def _sums(gap: float, height: float, slopes: Reals, k: float, radius: float) -> Reals:
    """The reaction of one side's harmonics, of E_y on E_y, on E_φ, and of E_φ on E_φ.

    The slope of a function of E_φ is the next function of E_y, so they share their spectra.
    """
    spectra, q = _projections(gap, height)[1:], np.pi / height * _HARMONICS[1:]
    weights = _weights().T / (k**2 - q**2)
    # The curl of each kind of function, over its spectrum.
    of_y, of_phi = -_M * q / radius, (k**2 - q**2) / (q * gap)
    magnetic = -weights / slopes.T
    terms = [
        k**2 * weights * slopes.T + magnetic * of_y**2,
        magnetic * of_y * of_phi,
        magnetic * of_phi**2,
    ]
    products = np.einsum("ni,nj->nij", spectra, spectra).reshape(q.size, -1)
    return np.asarray(np.vstack(terms) @ products).reshape(3, -1, _FUNCTIONS, _FUNCTIONS)


@cache
def _weights() -> Reals:
    """The terms fall as n^(-7/3), so two tapered sums are extrapolated to the whole one."""
    share = _HARMONICS[1:, None] / _HARMONICS.size
    long, short = taper(share), taper(2 * share)
    return np.asarray(long + (long - short) / (2 ** (4 / 3) - 1))


@lru_cache(maxsize=128)
def _projections(gap: float, height: float) -> Reals:
    """Of each function of E_y on the harmonics of this height: [harmonic, function]."""
    x = np.pi * gap / height * _HARMONICS[1:]
    spectra = np.zeros((_HARMONICS.size, _FUNCTIONS))
    spectra[1:] = np.sqrt(2) * (bessel_ladder(_INDEX, 2 * _FUNCTIONS - 2, x)[::2] / x**_INDEX).T
    spectra[0, 0] = 2**-_INDEX / gamma(1 + _INDEX)
    return np.asarray(spectra * np.sqrt(gap / height))
