"""Filters whose truth is known, computed without any of the product's circuit code."""

import numpy as np

from calib.filters.target import target_of
from instruments.sweep import Sweep

LIGHT = 299_792_458.0


def axis(spec, span=3.0, points=401):
    return spec.f0 + np.linspace(-0.5, 0.5, points) * span * spec.bandwidth


def nodal(spec, matrix, frequency, qu):
    """[frequency, 2, 2] from the impedance matrix of series resonators, inverted at each point."""
    fbw = spec.bandwidth / spec.f0
    own = (
        1 / (fbw * np.asarray(qu)) + 1j * (frequency / spec.f0 - spec.f0 / frequency)[:, None] / fbw
    )
    z = np.tile(1j * matrix, (len(frequency), 1, 1))
    inner = np.arange(1, len(matrix) - 1)
    z[:, inner, inner] += own
    z[:, [0, -1], [0, -1]] += 1
    return np.eye(2) - 2 * np.linalg.inv(z)[:, [0, -1]][:, :, [0, -1]]


def waveguide(spec, matrix, frequency, qu, width=22.86e-3):
    """An in-line filter of half-wave cavities between inductive irises, so with dispersion."""

    def beta(f):
        return np.sqrt((2 * np.pi * f / LIGHT) ** 2 - (np.pi / width) ** 2)

    stretch = (2 * np.pi * spec.f0 / LIGHT / beta(spec.f0)) ** 2
    scale = np.pi / 2 * stretch * spec.bandwidth / spec.f0
    inverters = np.diag(matrix, 1) * np.array([scale**0.5, *[scale] * (spec.order - 1), scale**0.5])
    reactances = inverters / (1 - inverters**2)
    chain = np.tile(np.eye(2, dtype=complex), (len(frequency), 1, 1))
    for i, reactance in enumerate(reactances):
        shunt = np.tile(np.eye(2, dtype=complex), (len(frequency), 1, 1))
        shunt[:, 1, 0] = beta(spec.f0) / (1j * reactance * beta(frequency))
        chain = chain @ shunt
        if i < spec.order:
            angle = np.pi - np.arctan(2 * reactances[i : i + 2]).sum() / 2
            resonance = spec.f0 - matrix[i + 1, i + 1] * spec.bandwidth / 2
            x = 1j * angle * beta(frequency) / beta(resonance) + np.pi * stretch / (2 * qu)
            chain = chain @ np.moveaxis([[np.cosh(x), np.sinh(x)], [np.sinh(x), np.cosh(x)]], 2, 0)
    (a, b), (c, d) = np.moveaxis(chain, 0, 2)
    two = np.full_like(a, 2)
    return np.moveaxis(
        np.array([[a + b - c - d, two], [two, b + d - a - c]]) / (a + b + c + d), 2, 0
    )


def measured(frequency, s, random, noise=1e-3, longest=5e-9):
    """Through two cables of unknown loss, phase and delay, with noise."""
    delay = random.uniform(0, longest, 2)
    phase = random.uniform(0, 2 * np.pi, 2) - 2 * np.pi * np.outer(frequency, delay)
    cable = random.uniform(0.95, 1, 2) * np.exp(1j * phase)
    s = s * cable[:, :, None] * cable[:, None, :]
    s = s + noise * (random.normal(size=s.shape) + 1j * random.normal(size=s.shape)) / np.sqrt(2)
    return Sweep(frequency, {f"S{i + 1}{j + 1}": s[:, i, j] for i in (0, 1) for j in (0, 1)})


def detuned(target, random, bandwidths=0.5, couplings=(-0.06, 0.06)):
    """Every resonator up to `bandwidths` off, and every coupling wrong."""
    upper = np.triu(target, 1) * (1 + random.uniform(*couplings, target.shape))
    offsets = random.uniform(-2, 2, len(target) - 2) * bandwidths
    return upper + upper.T + np.diag(np.diag(target) + np.pad(offsets, 1))


def chebyshev(order, extra="", bandwidth="54 MHz"):
    """The text of a spec."""
    head = f'name = "n{order}"\nf0 = "12 GHz"\nbandwidth = "{bandwidth}"\norder = {order}\n'
    return f"{head}return_loss_db = 22\n{extra}"


def screw_table(order, couplings=None, resonator="-10 MHz"):
    line = ["S-1", *(f"{i}-{i + 1}" for i in range(1, order)), f"{order}-L"]
    rows = [f'R{i} = "{resonator}"' for i in range(1, order + 1)]
    rows += [f'"{name}" = "+3 %"' for name in (line if couplings is None else couplings)]
    return "\n[screws]\n" + "\n".join(rows) + "\n"


class Unit:
    """A badly made filter with a screw on every part: off nominal, curved, and pulling others.

    Units of one `family` have the same screws, to within `scatter`.
    """

    hand = 0.05  # its error, as a share of a move

    def __init__(self, spec, seed, *, family=None, scatter=0.05, size=1.0, model=nodal):
        design = target_of(spec)
        self.spec, self.target, self.model = spec, design.matrix, model
        self.random = np.random.default_rng(seed)
        self.start = detuned(self.target, self.random, 0.3, (-0.06, 0))
        self.qu = self.random.uniform(4000, 9000)
        self.noise = 1e-3
        self.position = dict.fromkeys(design.names, 0.0)
        maker = np.random.default_rng([1, seed if family is None else family])
        self.effects = {design.name_of(p): self._effect(p, maker) * size for p in design.parts}
        self.bends = {name: maker.uniform(-0.1, 0.1) * min(abs(size), 1) for name in self.effects}
        for effect in self.effects.values():
            effect *= 1 + scatter * self.random.normal() * (family is not None)

    def _effect(self, pair, maker):
        (i, j), effect = pair, np.zeros_like(self.target)
        megahertz, strength = 2e6 / self.spec.bandwidth, maker.uniform(0.7, 1.3)
        if i == j:
            effect[i, i] = 10 * megahertz * strength
            pulled = {n: effect[i, i] * maker.uniform(0.02, 0.1) for n in (i - 1, i + 1)}
        else:
            effect[i, j] = effect[j, i] = 0.03 * strength * self.target[pair]
            pulled = {n: megahertz * maker.uniform(0.3, 1.5) for n in pair}
        for node, pull in pulled.items():
            effect[node, node] = pull * (1 <= node <= self.spec.order)
        return effect

    @property
    def matrix(self):
        bent = {
            n: np.expm1(2 * self.bends[n] * p) / (2 * self.bends[n])
            for n, p in self.position.items()
        }
        return self.start + sum(self.effects[name] * turns for name, turns in bent.items())

    def turn(self, name, turns):
        self.position[name] += turns * (1 + self.hand * self.random.normal())

    def response(self, frequency):
        return self.model(self.spec, self.matrix, frequency, self.qu)

    def sweep(self, span=3.0, points=401):
        frequency = axis(self.spec, span, points)
        return measured(frequency, self.response(frequency), self.random, self.noise)

    def shortfall_db(self):
        """How far the return loss at the worse port is below the design's own."""
        band = np.linspace(*self.spec.band_edges, 401)
        now = np.abs(self.response(band)[:, [0, 1], [0, 1]]).max()
        return 20 * np.log10(
            now / np.abs(nodal(self.spec, self.target, band, self.qu)[:, 0, 0]).max()
        )


def crossed(order, between, bandwidth="54 MHz"):
    """The text of a spec with a pair of zeros."""
    offset = f"{0.8 * float(bandwidth.split()[0])} MHz"
    return chebyshev(
        order, f'[cross_coupling]\nbetween = "{between}"\nzero_offset = "{offset}"\n', bandwidth
    )
