"""Windows by plane finite elements (scikit-fem). This shares no code with calib.

Arguments are SI, in vacuum with perfect walls: for air, ask at n·f. Half of a wall, with its
fillet and a stub of guide, is meshed once and condensed onto the guide's modes at the stub's end.
Empty guide joins the stubs, so only a new wall costs time: lengths and frequencies are nearly free.
Inside, lengths are in guide widths, x runs from a side wall, and the field is even about x = 1/2.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.linalg import eigh, qr
from scipy.optimize import brentq, root
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm, ElementQuadP, MeshQuad1, MeshQuad2

LIGHT = 299_792_458.0
STUB = 0.17
CUTOFFS = np.pi * np.arange(1, 16, 2)
EYE = np.eye(CUTOFFS.size)
ORDER = 4  # of the elements: good to 1e-5 in k and 1 ppm in length, and order 3 to ten times that


def response(a, widths, lengths, thickness, radius, frequency, *, qu=None, order=ORDER):
    """S11, S21 and S22 of TE10 at the outer faces. `thickness` is one value, or one for each wall.

    A last width of zero is a blank wall, which makes S11 that of an input/output fixture.
    Two narrow outer windows probe a pair of cavities. `qu` is the Q of all the space inside.
    """
    k = 2 * np.pi * a / LIGHT * np.atleast_1d(frequency) * (1 - 0.5j / qu if qu else 1)
    walls = [
        _wall(w / a, t / a, radius / a, order).scattering(k)
        for w, t in zip(widths, np.broadcast_to(thickness, len(widths)), strict=True)
    ]
    lines = [_line(k, length / a) for length in lengths]
    s11, s21 = _look_in(walls, lines)
    s22, _ = _look_in(walls[::-1], lines[::-1])
    stubs = np.exp(2 * STUB * _gamma(k)[:, 0])
    return s11[:, 0, 0] * stubs, s21[:, 0, 0] * stubs, s22[:, 0, 0] * stubs


def coupling(a, f0, width, thickness, radius=0.0, mode_index=1, *, order=ORDER):
    """k of two equal cavities, and the length that centres their resonances on f0."""
    wall, blank = _wall(width / a, thickness / a, radius / a, order), _wall(0, 0, radius / a, order)
    k0 = 2 * np.pi * a * f0 / LIGHT

    def miss(length, split):
        lower, upper = k0 * (1 - split / 2), k0 * (1 + split / 2)
        even, odd = wall.reflections(lower)[0], wall.reflections(upper)[1]
        phases = _phase(lower, length, even, blank), _phase(upper, length, odd, blank)
        return np.real(phases) - mode_index * np.pi

    length, split = _solve(miss, k0, mode_index)
    return split / (1 + split**2 / 4), length * a


def external_q(a, f0, width, thickness, radius=0.0, mode_index=1, *, order=ORDER):
    """Qe of one cavity fed through the window, and the length that puts its pole at f0."""
    wall, blank = _wall(width / a, thickness / a, radius / a, order), _wall(0, 0, radius / a, order)
    k0 = 2 * np.pi * a * f0 / LIGHT

    def miss(length, damping):
        k = k0 * (1 + 1j * damping)
        phase = _phase(k, length, wall.scattering(k)[0], blank)
        return phase.real - mode_index * np.pi, phase.imag

    length, damping = _solve(miss, k0, mode_index)
    return 1 / (2 * damping), length * a


def _solve(miss, k0, mode_index):
    beta = np.sqrt(k0**2 - np.pi**2)
    closed = mode_index * np.pi / beta
    length = brentq(lambda length: miss(length, 0)[0], closed / 4, 1.1 * closed, xtol=1e-3)
    found = root(lambda x: miss(x[0], x[1] - 1), [length, 1], tol=1e-13)
    assert np.abs(found.fun).max() < 1e-10, found
    return found.x[0], found.x[1] - 1


def _phase(k, length, reflection, blank):
    """Half of what TE10 loses in phase on a round trip, which is s·π at resonance."""
    line = _line(k, length)
    loop = line @ blank.reflections(k)[1] @ line @ reflection
    gain = loop[0, 0] + loop[0, 1:] @ np.linalg.solve(EYE[1:, 1:] - loop[1:, 1:], loop[1:, 0])
    path = -1j * _gamma(k)[0] * length + 1.2  # the ends add between -0.4 and 2.7
    return path + 0.5j * np.log(gain * np.exp(2j * path))


def _look_in(walls, lines):
    """The reflection and transmission of a chain, built up from its far end."""
    reflection, transmission = walls[-1]
    for (r, t), line in zip(walls[-2::-1], lines[::-1], strict=True):
        load = line @ reflection @ line
        inside = np.linalg.solve(EYE - r @ load, t)
        reflection, transmission = r + t @ load @ inside, transmission @ line @ inside
    return reflection, transmission


def _gamma(k):
    """Of waves that leave, also where k is complex."""
    k = np.asarray(k, complex)[..., None]
    squared = CUTOFFS**2 - k**2
    return np.where(k.real > CUTOFFS, 1j * np.sqrt(-squared), np.sqrt(squared))


def _line(k, length):
    """The empty guide between two stubs."""
    return np.exp(-_gamma(k) * (length - 2 * STUB))[..., None] * EYE


class _Wall:
    """The stub's impedance matrix as poles and residues, with the mid-plane open, then shorted."""

    def __init__(self, width, thickness, radius, order):
        jamb = (1 - width) / 2
        basis = Basis(
            _mesh(jamb, thickness / 2, radius), ElementQuadP(order), intorder=2 * order + 2
        )
        both = BilinearForm(
            lambda u, v, _: u.grad[0] * v.grad[0] + u.grad[1] * v.grad[1] + 1j * u * v,
            dtype=complex,
        ).assemble(basis)
        mesh = basis.mesh
        edge = mesh.boundary_facets()
        x, z = mesh.p[:, mesh.facets[:, edge]].mean(axis=1)
        port, axis = np.isclose(z, STUB, 0, 1e-12), np.isclose(x, 0.5, 0, 1e-12)
        middle = np.isclose(z, -thickness / 2, 0, 1e-12) & (width > 0)
        ports = _ports(basis, edge[port])
        self._halves = []
        for metal in ~(port | axis | middle), ~(port | axis):
            free = basis.complement_dofs(basis.get_dofs(edge[metal]))
            part = both[free][:, free]
            self._halves.append(_condense(part.real, part.imag, ports[free]))

    def reflections(self, k):
        k = np.asarray(k)
        found = []
        for poles, residues in self._halves:
            z = (
                (residues.T / (poles - k[..., None, None] ** 2))
                @ residues
                * _gamma(k)[..., None, :]
            )
            found.append(np.linalg.solve(z + EYE, z - EYE))
        return found

    def scattering(self, k):
        even, odd = self.reflections(k)
        return (even + odd) / 2, (even - odd) / 2


_wall = lru_cache(maxsize=2048)(_Wall)


def _mesh(jamb, depth, radius):
    """A grid that crowds towards the window's edge, with its corner square bent onto the fillet."""
    layers = 0.25 ** np.arange(8) if depth else np.ones(1)
    fillet = radius * np.linspace(0, 1, 4)
    xs = _lines([0, *fillet, jamb, *(jamb - 0.1 * layers), *(jamb + 0.1 * layers), 0.5], 0, 0.5)
    zs = _lines([-depth, *(-0.1 * layers), 0, *fillet, *(0.1 * layers), STUB], -depth, STUB)
    grid = MeshQuad1.init_tensor(xs, zs)
    x, z = grid.p[:, grid.t].mean(axis=1)
    mesh = MeshQuad2.from_mesh(grid.restrict(np.flatnonzero((z > 0) | (x > jamb))))
    if not radius:
        return mesh
    points = mesh.doflocs.copy()
    u, v = np.clip(1 - points / radius, 0, 1)
    points += radius * np.array([u * (1 - np.sqrt(1 - v**2 / 2)), v * (1 - np.sqrt(1 - u**2 / 2))])
    return MeshQuad2(points, mesh.t)


def _lines(wanted, low, high):
    """Those within the range, and more wherever they lie far apart."""
    lines = np.unique(np.round(np.clip(wanted, low, high), 13))
    between = (np.linspace(*ends, 2 + int(np.ptp(ends) / 0.1001))[1:] for ends in pairwise(lines))
    return np.concatenate([lines[:1], *between])


def _ports(basis, facets):
    """Each function's integral with each mode at the stub's end, as [function, mode]."""
    # Not by a FacetBasis, whose search for its points fails in slender elements.
    mesh, (nodes, weights) = basis.mesh, np.polynomial.legendre.leggauss(10)
    cells, side = mesh.f2t[0, facets], np.array([np.ones(10), (nodes + 1) / 2])
    face = Basis(mesh, type(basis.elem)(basis.elem.p), elements=cells, quadrature=(side, weights))
    x, z = np.array(face.global_coordinates())
    assert np.allclose(z, STUB)
    dx = np.ptp(mesh.p[0, mesh.facets[:, facets]], axis=0)[:, None] * weights / 2
    modes = 2 * np.sin(x[..., None] * CUTOFFS)
    ports = np.zeros((basis.N, CUTOFFS.size))
    for (function,), dofs in zip(face.basis, face.element_dofs, strict=True):
        np.add.at(ports, dofs, np.einsum("fq,fqm->fm", np.array(function) * dx, modes))
    return ports


def _condense(stiffness, mass, ports):
    """Onto a block Krylov space, which holds the fields of every frequency up to TE50's cutoff."""
    solve = splu(
        (stiffness + mass).tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}
    ).solve
    space = block = qr(solve(ports), mode="economic")[0]
    for _ in range(3):
        block = solve(mass @ block)
        for _ in range(2):
            block = qr(block - space @ (space.T @ block), mode="economic")[0]
        space = np.hstack([space, block])
    inverses, shapes = eigh(space.T @ (mass @ space), space.T @ ((stiffness + mass) @ space))
    return 1 / inverses - 1, (space @ shapes).T @ ports / np.sqrt(inverses)[:, None]
