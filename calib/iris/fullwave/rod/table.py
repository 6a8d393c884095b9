"""What a rod adds to the impedances of its ports, interpolated between field solutions."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from calib.errors import CalibError
from calib.iris.fullwave.basis import Numbers, Reals
from calib.iris.fullwave.interpolation import stencil
from calib.iris.fullwave.rod.echoes import echoes
from calib.iris.fullwave.rod.gap import added_admittance
from calib.iris.fullwave.rod.panels import Panels, Site
from calib.iris.fullwave.rod.uniform import LOAD, PORT_MODES, Uniform
from calib.iris.guides import SPEED_OF_LIGHT, Guide
from calib.units import format_frequency

_SIZE_STEP = 0.14  # of the logarithm of the clearance
_DEPTH_STEP = 0.055  # of the square root of the depth over the height
_FIRST_DEPTH = 2  # node; the gap's functions do not resolve a shallower rod
_K_NODES = 18  # up to `highest_frequency`
_FADED = 4.0  # nepers there and back, after which an echo is left out
_MOST_ECHOES = 12


def highest_frequency(guide: Guide) -> float:
    """Above it, TE30 or the field that varies with height no longer decays."""
    return 0.98 * min(SPEED_OF_LIGHT / (2 * guide.b), 3 * guide.cutoff)


def with_rod(z: Numbers, load: Numbers | float, added: Numbers, width: float) -> Numbers:
    """Impedances of a section's halves as [..., mode, mode], whose TE10 has this `load`."""
    more = np.asarray(LOAD / width - load)[..., None, None]
    z = z - z[..., :1] * z[..., :1, :] / (1 / more + z[..., :1, :1]) + added
    return np.asarray(z - z[..., :1] * z[..., :1, :] / (z[..., :1, :1] - 1 / more))


def on_modes(added: Numbers, uniform: Reals) -> Numbers:
    """In an aperture's own modes, from its `uniform_modes`."""
    shares = uniform[:PORT_MODES]
    return np.asarray(shares.T @ added[..., : len(shares), : len(shares)] @ shares)


def added_impedances(site: Site, depth: Reals | float, k: Numbers) -> Numbers:
    """With the mid-plane open, then shorted: [parity, k, mode, mode], in metres. k may be complex.

    The modes are cos(mπx/a) from the centre line. One k may have many depths.
    """
    if k.real.max(initial=0) > _K_NODES * _k_step(site.guide) * (1 + 1e-9):
        raise CalibError(
            f"The field solution of a screw in {site.guide.name} holds up to "
            f"{format_frequency(highest_frequency(site.guide), 4)}. Ask for lower frequencies."
        )
    depths = np.maximum(np.atleast_1d(depth), 0)
    nodes, of_k = _stencil(k / _k_step(site.guide), last=_K_NODES)
    levels, of_depth = _stencil(np.sqrt(depths / site.guide.b) / _DEPTH_STEP, _FIRST_DEPTH)
    solved = np.array([_between_sizes(site, n, tuple(levels.tolist())) for n in nodes.tolist()])
    weights = of_k[:, None] * of_depth
    fields, stiffness = np.split(np.tensordot(weights, solved, ([0, 1], [0, 1])), [PORT_MODES], -1)
    return np.asarray(
        -depths[:, None, None] * (fields.mT @ np.linalg.solve(stiffness, fields)).swapaxes(0, 1)
    )


def _stencil(places: Numbers, first: int = -999, last: int = 999) -> tuple[Numbers, Numbers]:
    """The nodes of a cubic about each place, and their weights as [node, place]."""
    start = np.clip(np.floor(places.real).astype(int) - 1, first, last - 3)
    nodes, weights = stencil(start, places - start, 4)
    return nodes, weights.T


def _k_step(guide: Guide) -> float:
    return 2 * np.pi * highest_frequency(guide) / SPEED_OF_LIGHT / _K_NODES


@lru_cache(maxsize=2048)
def _between_sizes(site: Site, node: int, levels: tuple[int, ...]) -> Reals:
    """At one node of frequency, for each of these nodes of depth."""
    sites, weights = _neighbours(site)
    return np.tensordot(weights, [_at_levels(each, node, levels) for each in sites], 1)


@lru_cache(maxsize=256)
def _neighbours(site: Site) -> tuple[list[Site], Reals]:
    a, diameter = site.guide.a, 2 * site.radius
    widest = math.floor(math.log(0.97 - diameter / a) / _SIZE_STEP) if site.thickness else 999
    nodes, weights = _stencil(np.log([(site.size - diameter) / a]) / _SIZE_STEP, last=widest)
    sizes = diameter + a * np.exp(nodes * _SIZE_STEP)
    return [replace(site, size=size) for size in sizes.tolist()], weights[:, 0]


@lru_cache(maxsize=2048)
def _at_levels(site: Site, node: int, levels: tuple[int, ...]) -> Reals:
    return np.array([_solved(site, level, node) for level in levels])


@lru_cache(maxsize=20_000)
def _solved(site: Site, level: int, node: int) -> Reals:
    """The ports' fields on the rod, beside the field that drives a unit current there.

    The latter, times the depth, is smooth from flush on and through the rod's own resonance.
    """
    height, k = site.guide.b, node * _k_step(site.guide)
    depth = height * (level * _DEPTH_STEP) ** 2
    fields, own, sent_back = _surroundings(site, node)
    rod = added_admittance(height, site.radius, depth, k, sent_back)
    return np.concatenate([fields, depth * (np.linalg.inv(rod) + own)], -1)


@lru_cache(maxsize=2000)
def _surroundings(site: Site, node: int) -> tuple[Reals, Reals, Reals]:
    k, height = node * _k_step(site.guide), site.guide.b
    # A cavity's length is no part of its uniform harmonic.
    fields, own = _uniform(site if site.thickness else replace(site, size=site.guide.a), k)
    count = min(max(int(_FADED * height / (2 * np.pi * site.clearance)), 1), _MOST_ECHOES)
    usual = 0.75 * _K_NODES * _k_step(site.guide)  # Only the first harmonic feels k.
    decays = [
        math.sqrt((n * np.pi / height) ** 2 - (usual if n > 1 else k) ** 2)
        for n in range(1, count + 1)
    ]
    return fields, own, np.array([_echoes(site, decay) for decay in decays])


@lru_cache(maxsize=256)
def _uniform(site: Site, k: float) -> tuple[Reals, Reals]:
    fields, own = zip(*(_fin(site).at(k, parity) for parity in (0, 1)), strict=True)
    return np.array(fields), np.array(own)


@lru_cache(maxsize=1000)
def _echoes(site: Site, decay: float) -> Reals:
    return echoes(_box(site), site.radius, decay)


_fin = lru_cache(maxsize=64)(Uniform)
_box = lru_cache(maxsize=64)(lambda site: Panels(site.box()))
