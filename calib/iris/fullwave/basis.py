"""Functions for the electric field in one face of the hole, and their plane-wave spectra.

At a 90° edge the normal field grows as r^(-1/3) and the parallel field falls as r^(2/3). With ρ in
radii, P a Jacobi polynomial and m an azimuthal order, these three families do the same:

    mixed       (1 - ρ²)^(2/3)·∇(ρ^m·sin mφ)           one for each m
    solenoidal  z × ∇(ρ^m·(1 - ρ²)^(5/3)·P·cos mφ)     couples to TE modes alone
    gradient    ∇(ρ^m·(1 - ρ²)^(2/3)·P·sin mφ)         couples to TM modes alone

By Sonine's integral the spectrum of each is J_ν(x)/x^q, where x is the transverse wavenumber times
the radius. Every mode of the guide and of the hole is a sum of plane waves with one such x, so its
overlap with a function is a sample of that spectrum.

A hole that is centred and fed evenly has odd m alone. For m = 0 there are only solenoidal
functions, and 1/√2 stands for cos mφ.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gamma, jv, rgamma

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Numbers = NDArray[Any]  # real for as long as they can be, which halves the work

_EDGE = 2 / 3
_PANELS, _TERMS = 84, 13  # of a table of Bessel functions, which is good to about 1e-13


@dataclass(frozen=True)
class Resolution:
    """Where the expansions are cut off."""

    radial: tuple[int, ...] = (6, 4, 2)  # TE and TM functions for each of m = 1, 3, 5, ...
    hole_modes: int = 96  # TE and TM modes of the hole for each m
    reach: float = 64.0  # about the highest guide mode's cutoff wavenumber times the wall's height
    even: tuple[int, ...] = ()  # as `radial`, for m = 0, 2, 4, ...
    across: int = 8  # functions across a window
    fillet: int = 5  # functions along a rounded corner
    last_step: float = 3e-6  # of the search for a resonance, which leaves far less


@dataclass(frozen=True, eq=False)
class ApertureBasis:
    """One entry in each array for every function."""

    azimuthal: NDArray[np.int64]  # m
    order: NDArray[np.int64]  # ν - 2/3
    te: NDArray[np.bool_]
    tm: NDArray[np.bool_]

    @property
    def size(self) -> int:
        return self.order.size

    def spectra(self, x: Numbers) -> Numbers:
        """J_ν(x)/x^q, a row for each function. q is 2/3 for a gradient, else 5/3."""
        ladder = bessel_ladder(_EDGE, int(self.order.max()), x) * x**-_EDGE
        spectra: Numbers = np.array([ladder, ladder / x])[self.te.astype(int), self.order]
        return spectra

    def moment(self, part: NDArray[np.bool_], power: int) -> Reals:
        """∫ x^power·spectrum_i·spectrum_j dx from 0 to ∞, within one m and one of `te`, `tm`."""
        i, j = np.nonzero(np.outer(part, part) & (self.azimuthal[:, None] == self.azimuthal))
        mu, nu = self.order[i] + _EDGE, self.order[j] + _EDGE
        decay = 2 * _EDGE + self.te[i] + self.te[j] - power
        moment = np.zeros((self.size, self.size))
        moment[i, j] = bessel_moment(mu, nu, decay)
        return moment


@cache
def edge_basis(radial: tuple[int, ...], even: tuple[int, ...] = ()) -> ApertureBasis:
    """For each m: the mixed function, then solenoidal and gradient ones by turns."""
    counts = {2 * i + 1: n for i, n in enumerate(radial)} | {2 * i: n for i, n in enumerate(even)}
    steps = [np.arange(2 * n) if m else 2 * np.arange(1, n + 1) for m, n in counts.items()]
    m, step = np.repeat(list(counts), [each.size for each in steps]), np.concatenate(steps)
    return ApertureBasis(m, order=m + step, te=step % 2 == 0, tm=(step % 2 == 1) | (step == 0))


def decay_constants(cutoff: Numbers, k: Numbers | complex) -> Numbers:
    """γ of each mode. They are real if k is, unless one of the modes propagates."""
    squared: Numbers = cutoff**2 - k**2
    return np.sqrt(squared + 0j if squared.real.min() < 0 else squared)


def bessel_moment(mu: Numbers, nu: Numbers, decay: Numbers | float) -> Reals:
    """∫ J_μ(x)·J_ν(x)/x^decay dx from 0 to ∞: the Weber–Schafheitlin integral, DLMF 10.22.57."""
    moment: Reals = (
        gamma(decay)
        / 2**decay
        * gamma((mu + nu - decay + 1) / 2)
        * rgamma((mu + nu + decay + 1) / 2)
        * rgamma((mu - nu + decay + 1) / 2)
        * rgamma((nu - mu + decay + 1) / 2)
    )
    return moment


def bessel_ladder(first: float, top: int, x: Numbers) -> Numbers:
    """J_(first + n)(x) for n = 0 to top, by the downward recurrence, which is stable."""
    ladder = np.empty((top + 1, x.size), x.dtype)
    ladder[top - 1 :] = _bessel_pair(top - 1 + first, x)
    ratios = np.outer(2 * (np.arange(top) + first), 1 / x)
    for n in range(top - 1, 0, -1):
        ladder[n - 1] = ratios[n] * ladder[n] - ladder[n + 1]
    return ladder


def _bessel_pair(order: float, x: Numbers) -> Numbers:
    """J of this order and the next. scipy's would be most of the work of a new aperture."""
    orders = np.array([[order], [order + 1]])
    if np.iscomplexobj(x) or x.max(initial=0) >= 2 * _PANELS:
        return np.asarray(jv(orders, x))
    panel = (x // 2).astype(int)
    powers = np.vander(x - 2 * panel - 1, _TERMS)
    return np.asarray(np.einsum("xnp,xp->nx", _bessel_panels(order)[panel], powers) * x**orders)


@cache
def _bessel_panels(order: float) -> Reals:
    """J_ν(x)/x^ν, which is smooth, as a polynomial in each step of 2: [panel, ν, power]."""
    nodes, orders = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS), order + np.arange(2)
    x = (2 * np.arange(_PANELS)[:, None] + 1 + nodes)[..., None]
    return np.linalg.solve(np.vander(nodes), jv(orders, x) / x**orders).mT.copy()
