"""What a rod adds to the impedances of its ports, interpolated between field solutions."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from calib.errors import CalibError
from calib.iris.fullwave.basis import Numbers, Reals
from calib.iris.fullwave.rod.echoes import echoes
from calib.iris.fullwave.rod.gap import added_admittance
from calib.iris.fullwave.rod.panels import Panels, Site
from calib.iris.fullwave.rod.uniform import LOAD, PORT_MODES, Uniform
from calib.iris.guides import SPEED_OF_LIGHT, Guide
from calib.units import format_frequency

_CUBIC = np.linalg.inv(np.vander(np.arange(4), increasing=True))
_SIZE_STEP = 0.08  # of the logarithm of the clearance
_DEPTH_STEP = 0.055  # of the square root of the depth over the height
_FIRST_DEPTH = 2  # node; the gap's functions do not resolve a shallower rod
_K_NODES = 20  # up to `highest_frequency`
_FADED = 5.0  # nepers there and back, after which an echo is left out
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


def added_impedances(site: Site, anchor: float, depth: float, k: Numbers) -> Numbers:
    """With the mid-plane open, then shorted: [parity, k, mode, mode], in metres. k may be complex.

    The modes are cos(mπx/a) from the centre line. Sizes are counted from `anchor`, as a wall's are.
    """
    if k.real.max(initial=0) > _K_NODES * _k_step(site.guide) * (1 + 1e-9):
        raise CalibError(
            f"The field solution of a screw in {site.guide.name} holds up to "
            f"{format_frequency(highest_frequency(site.guide), 4)}. Ask for lower frequencies."
        )
    nodes, weights = _stencil(k / _k_step(site.guide), last=_K_NODES)
    spare = anchor - 2 * site.radius
    place = math.log((site.size - 2 * site.radius) / spare) / _SIZE_STEP
    sizes = zip(*_stencil(np.array([place])), strict=True) if place else [(0, np.ones(1))]
    depths = _stencil(np.sqrt([max(depth, 0) / site.guide.b]) / _DEPTH_STEP, first=_FIRST_DEPTH)
    solved = 0.0
    for size, share in sizes:
        sized = replace(site, size=2 * site.radius + spare * math.exp(size * _SIZE_STEP))
        for level, part in zip(*depths, strict=True):
            found = [_solved(sized, level, node) for node in nodes.tolist()]
            solved += share * part * np.array(found)
    fields, stiffness = np.split(np.tensordot(weights, solved, (0, 0)), [PORT_MODES], -1)
    return np.asarray(-max(depth, 0) * fields.mT @ np.linalg.solve(stiffness, fields)).swapaxes(
        0, 1
    )


def _stencil(places: Numbers, first: int = -999, last: int = 999) -> tuple[Numbers, Numbers]:
    """The nodes of a cubic about each place, and their weights as [node, place]."""
    start = np.clip(np.floor(places.real).astype(int) - 1, first, last - 3)
    nodes, rows = np.unique(start[:, None] + np.arange(4), return_inverse=True)
    weights = np.zeros((places.size, nodes.size), places.dtype)
    np.put_along_axis(weights, rows, np.vander(places - start, 4, increasing=True) @ _CUBIC, 1)
    return nodes, weights.T


def _k_step(guide: Guide) -> float:
    return 2 * np.pi * highest_frequency(guide) / SPEED_OF_LIGHT / _K_NODES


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
