"""A second field solver for filters with round holes, in line or folded. It imports no calib code.

It reads a sheet, and takes another road than the product at each step:

- The field in each face of a hole is a sum of the hole's own modes, which know nothing of the
  edge. Three truncations are extrapolated.
- The faces act on each other as magnetic currents and charges. Between two faces of a cavity the
  kernel is the cavity's triple Fourier series with Ewald's weight, whichever walls they are in.
- A face acts on itself through the double series of its wall, whose high terms are replaced by a
  numerical integral.
- Each cavity has the loss and the reactance of its own walls.

It is meant for frequencies within a few per cent of the cavities' TE101 resonance.
"""

import csv
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.special import erfc, jn_zeros, jnp_zeros, jv

C = 299_792_458.0
MU0 = 4e-7 * np.pi
AIR = 1.000319  # at 20 °C, 50 % and 1013 hPa
SHARES = {0: 4, 1: 1, 2: 4, 3: 2, 4: 8, 5: 4}  # azimuthal order m has radial/share modes of a kind
POWERS = (0, 4 / 3, 2)  # of 1/radial, in a truncated result
STEP = 1.0  # of the integral, in 1/radius


@dataclass(frozen=True)
class Hole:
    nodes: tuple  # 0 is the source, then come the cavities and the load
    diameter: float
    thickness: float
    z: float
    x: float


@dataclass(frozen=True)
class Cavity:
    length: float
    z: float
    x: float


@dataclass(frozen=True)
class Part:
    a: float
    b: float
    holes: tuple
    cavities: tuple

    @property
    def sizes(self):
        """The diameters, then the lengths."""
        return np.array([h.diameter for h in self.holes] + [c.length for c in self.cavities])

    def resized(self, sizes):
        """Each side-wall hole stays as far from its cavities' middles as it was."""
        count = len(self.holes)
        holes = (replace(h, diameter=d) for h, d in zip(self.holes, sizes[:count], strict=True))
        cavities = (replace(c, length=x) for c, x in zip(self.cavities, sizes[count:], strict=True))
        return replace(self, holes=tuple(holes), cavities=tuple(cavities))


def read_sheet(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))

    def metres(row, *names):
        return [float(row[f"{name}_mm"]) / 1e3 for name in names]

    cavities = [row for row in rows if row["kind"] == "cavity"]
    ports = {"S": 0, "L": len(cavities) + 1}
    holes = [
        Hole(
            tuple(int(ports.get(name, name)) for name in row["part"].split()[1].split("-")),
            *metres(row, "diameter", "thickness", "z", "x"),
        )
        for row in rows
        if row["part"].startswith("iris")
    ]
    boxes = tuple(Cavity(*metres(row, "length", "z", "x")) for row in cavities)
    return Part(*metres(cavities[0], "width", "height"), tuple(holes), boxes)


def scattering(part, frequency, *, index=1.0, conductivity=None, radial=32, reach=150.0):
    """S between the outer faces, as [frequency, port, port], with a filling of this `index`.

    `radial` is a multiple of 16. `reach` is the highest wavenumber of a wall's series, times b.
    """
    k = 2 * np.pi * index * np.asarray(frequency, dtype=float) / C
    middle, half = (k.max() + k.min()) / 2, max(np.ptp(k) / 2, 1e-3 * k.max())
    nodes = middle + half * np.polynomial.chebyshev.chebpts1(3 if half < 0.012 * middle else 5)
    faces = [[_Face(part, h, n, radial, reach / part.b) for n in h.nodes] for h in part.holes]
    levels = radial // np.array([1, 2, 4])
    shares = np.linalg.solve(levels ** -np.array(POWERS)[:, None], [1, 0, 0])
    solved = [_reactances(part, faces, node, levels) for node in nodes]
    matrices = BarycentricInterpolator(nodes, np.einsum("l,nlij->nij", shares, solved))(k) + 0j

    gamma = np.sqrt((np.pi / part.a) ** 2 - k**2 + 0j)
    matrices[:, 0, 0] -= 1 / gamma
    matrices[:, -1, -1] -= 1 / gamma
    for n, cavity in enumerate(part.cavities, 1):
        walls = (1 - 1j) * _loss(part, cavity, k / index, conductivity) if conductivity else 0
        matrices[:, n, n] += _resonance(part, cavity) ** 2 / k**2 - 1 - walls
    return np.eye(2) + 2 * np.linalg.inv(matrices)[:, [0, -1]][:, :, [0, -1]] / gamma[:, None, None]


def _resonance(part, cavity):
    return np.pi * np.hypot(1 / part.a, 1 / cavity.length)


def _loss(part, cavity, k, conductivity):
    """1/Q of TE101: half the skin depth, times the walls' integral of H² over the volume's."""
    a, b, d = part.a, part.b, cavity.length
    skin_depth = np.sqrt(2 / (k * C * MU0 * conductivity))
    return skin_depth * (1 / b + 2 * (a**-3 + d**-3) / (a**-2 + d**-2))


def _reactances(part, faces, k, levels):
    """For each truncation: how the ports' TE10 and the cavities' TE101 act on each other."""
    size, count = faces[0][0].modes.cutoff.size, len(part.cavities) + 2
    blocks, drives = {}, {}
    for front, back in faces:
        own, blocks[front, back] = _tube(front, k)
        for face in front, back:
            blocks[face, face] = own + face.on_itself(k)
            drives[face] = np.zeros((size, count))
            drives[face][:, face.node] = face.working_mode()
    for node, cavity in enumerate(part.cavities, 1):
        inside = [face for both in faces for face in both if face.node == node]
        for one, other in combinations(inside, 2):
            blocks[one, other] = one.on_another(other, k)
        # TE101 has an unknown of its own, so its term is taken out of the series.
        for one, other in [*combinations(inside, 2), *zip(inside, inside, strict=True)]:
            term = np.outer(drives[one][:, node], drives[other][:, node])
            blocks[one, other] += term / (_resonance(part, cavity) ** 2 / k**2 - 1)
    rank = faces[0][0].modes.rank
    return [_eliminate(blocks, drives, np.flatnonzero(rank < level)) for level in levels]


def _eliminate(blocks, drives, kept):
    """-Dᵀ·A⁻¹·D by Gauss's elimination, a face at a time."""
    rows = {face: {} for face in drives}
    for (one, other), block in blocks.items():
        rows[one][other] = block[np.ix_(kept, kept)]
        rows[other][one] = rows[one][other].T
    drives, total = {face: drive[kept] for face, drive in drives.items()}, 0
    while rows:
        face = min(rows, key=lambda each: len(rows[each]))
        row = rows.pop(face)
        inverse = np.linalg.inv(row.pop(face))
        total = total - drives[face].T @ inverse @ drives[face]
        for one in row:
            factor = rows[one].pop(face) @ inverse
            drives[one] = drives[one] - factor @ drives[face]
            for other in row:
                rows[one][other] = rows[one].get(other, 0) - factor @ row[other]
    return total


def _tube(face, k):
    """The hole as a line for each of its modes: a face's own admittance, and the mutual one."""
    gamma = np.sqrt((face.modes.cutoff / face.radius) ** 2 - k**2 + 0j)
    admittance = np.where(face.modes.sign < 0, gamma, -(k**2) / gamma)
    decay = np.exp(-gamma * face.thickness)
    both = admittance * np.array([1 + decay**2, -2 * decay]) / (1 - decay**2)
    return np.diag(both[0].real), np.diag(both[1].real)


class _Modes:
    """Of a tube of unit radius. With u along the wall and s = 1 for TM or -1 for TE,

    E_y + j·E_u = J_(m-1)(xρ)·exp(j(m-1)φ) + s·J_(m+1)(xρ)·exp(-j(m+1)φ).
    """

    def __init__(self, radial):
        found = [
            (m, sign, x, n * share)
            for m, share in SHARES.items()
            for sign, zeros in ((-1, jnp_zeros), (1, jn_zeros))
            if m or sign < 0
            for n, x in enumerate(zeros(m, radial // share))
        ]
        self.m, self.sign, self.cutoff, self.rank = map(np.array, zip(*found, strict=True))
        m, x = self.m, self.cutoff
        power = sum(jv(n, x) ** 2 - jv(n - 1, x) * jv(n + 1, x) for n in (m - 1, m + 1)) / 2
        self._norm = np.sqrt(2 * np.pi / power)[:, None]
        self.grid = np.arange(STEP / 2, 40 * radial, STEP)
        self.on_grid = self.transforms(self.grid)

    def transforms(self, w):
        """The Hankel transforms of the two terms, by Lommel's integral, as [mode, w]."""
        table, x = jv(np.arange(-2, max(SHARES) + 2)[:, None], w), self.cutoff[:, None]
        scale = self._norm / (x**2 - w**2)
        lower, upper = (
            (jv(n[:, None], x) * w * table[n + 1] - x * jv(n[:, None] - 1, x) * table[n + 2])
            for n in (self.m - 1, self.m + 1)
        )
        return lower * scale, upper * scale * self.sign[:, None]


_modes = cache(_Modes)


class _Face:
    def __init__(self, part, hole, node, radial, reach):
        self.part, self.node, self.modes, self.reach = part, node, _modes(radial), reach
        self.radius, self.thickness = hole.diameter / 2, hole.thickness
        self.cavity = cavity = part.cavities[node - 1] if 0 < node <= len(part.cavities) else None
        self.side = cavity is not None and abs(hole.x - cavity.x) > part.a / 2
        if self.side:
            self.width, self.depth, self.far = cavity.length, part.a, hole.x > cavity.x
            self.middle = self.width / 2 + hole.z - cavity.z
        else:
            self.width, self.middle = part.a, part.a / 2
            if cavity:
                self.depth, self.far = cavity.length, hole.z > cavity.z
        i, j = np.mgrid[: int(reach * self.width / np.pi), : int(reach * part.b / np.pi / 2)]
        self.p, self.q = i * np.pi / self.width, j * 2 * np.pi / part.b
        self.wanted = np.hypot(self.p, self.q) < reach
        self.ey, self.eu = np.zeros((2, self.modes.cutoff.size, *i.shape))
        self.ey[:, self.wanted], self.eu[:, self.wanted] = self._series(
            self.p[self.wanted], self.q[self.wanted]
        )
        self._currents = self._in_the_box() if cavity else None

    def _series(self, p, q):
        """E_y against sin(pu)·cos(qy), and E_u against cos(pu)·sin(qy)."""
        m, angle = self.modes.m, np.arctan2(q, p)
        lower, upper = self.modes.transforms(self.radius * np.hypot(p, q))
        orders = np.arange(-1, m.max() + 2)[:, None]
        cos, sin = np.cos(orders * angle), np.sin(orders * angle)
        norm = self.radius * np.sqrt((2 - (p == 0)) * (2 - (q == 0)) / self.width / self.part.b)
        shift = (np.sin(p * self.middle + orders * np.pi / 2) * norm)[m]
        shift[m == 0] /= np.sqrt(2)
        return (
            shift * (lower * cos[m] - upper * cos[m + 2]),
            shift * (lower * sin[m] + upper * sin[m + 2]),
        )

    def _share(self, wavenumber):
        """Of the series. The integral has the rest."""
        return erfc(9 * (wavenumber / self.reach - 0.5)) / 2

    def on_itself(self, k):
        p, q = self.p[self.wanted], self.q[self.wanted]
        ey, eu = self.ey[:, self.wanted], self.eu[:, self.wanted]
        gamma = np.sqrt(p**2 + q**2 - k**2 + 0j)
        kernel = self._share(np.hypot(p, q)) / gamma
        if self.cavity:
            kernel = (kernel / np.tanh(gamma * self.depth)).real
        else:  # TE10 is the port, and the uniform term meets no field
            kernel = np.real_if_close(
                np.where((q == 0) & (p < 1.5 * np.pi / self.width), 0, kernel)
            )
        charge = p * ey - q * eu
        series = _gram(charge, kernel) - k**2 * (_gram(ey, kernel) + _gram(eu, kernel))

        w, k = self.modes.grid, k * self.radius
        kernel = STEP * w * (1 - self._share(w / self.radius)) / np.sqrt(abs(w**2 - k**2))
        for m in SHARES:
            own = np.flatnonzero(self.modes.m == m)
            lower, upper = (part[own] for part in self.modes.on_grid)
            currents = _gram(lower, kernel) + _gram(upper, kernel)
            integral = _gram(w * (lower - upper), kernel) / 2 - k**2 * currents
            series[np.ix_(own, own)] += integral / (2 * np.pi * self.radius)
        return series

    def _in_the_box(self):
        """The charge and the currents n × E along x, y and z, in the cavity's triple series."""
        a, length = self.part.a, self.cavity.length
        spread = a / 28  # Ewald's, a seventh of the least distance between two holes
        steps = np.pi / np.array([a, self.part.b / 2, length])
        counts = np.indices((3.7 / spread / steps).astype(int) + 1).reshape(3, -1)
        squared = np.sum((counts * steps[:, None]) ** 2, axis=0)
        i, j, n = counts = counts[:, squared < (3.7 / spread) ** 2]
        waves = counts * steps[:, None]
        along, inward = (n, i) if self.side else (i, n)
        weight = np.sqrt((2 - (inward == 0)) / self.depth) * (-((-1) ** inward) if self.far else 1)
        ey, eu = self.ey[:, along, j] * weight, self.eu[:, along, j] * weight
        currents = {"z": ey, "y": -eu} if self.side else {"x": -ey, "y": eu}
        charge = sum(waves["xyz".index(axis)] * each for axis, each in currents.items())
        return np.sum(waves**2, axis=0), spread, charge, currents

    def on_another(self, other, k):
        squared, spread, charge, currents = self._currents
        *_, others_charge, others = other._currents
        kernel = np.exp(-(squared - k**2) * spread**2) / (squared - k**2)
        both = sum(
            (currents[x] * kernel) @ others[x].T for x in "xyz" if x in currents and x in others
        )
        return (charge * kernel) @ others_charge.T - k**2 * both

    def working_mode(self):
        """The overlap with a port's TE10, or with the magnetic field of a cavity's TE101."""
        if not self.cavity:
            return self.ey[:, 1, 0]
        inward = np.pi / self.depth / _resonance(self.part, self.cavity)
        return -self.ey[:, 1, 0] * np.sqrt(2 / self.depth) * inward


def _gram(rows, weights):
    return (rows * weights) @ rows.T
