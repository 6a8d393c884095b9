"""The field in a whole window filter, by plane finite elements. It shares no code with calib."""

import numpy as np
from scipy.sparse.linalg import spsolve
from skfem import Basis, BilinearForm, ElementTriP2, FacetBasis, LinearForm, MeshTri

LIGHT = 299_792_458.0


def peaks(a, b, widths, lengths, thickness, frequency):
    """The greatest V/m in each cavity for one watt, in vacuum with perfect walls. All is SI."""
    k = 2 * np.pi * frequency / LIGHT
    beta = np.sqrt(k**2 - (np.pi / a) ** 2)
    fronts = np.cumsum([0, *(np.array(lengths) + thickness)])
    faces, jambs = np.sort([*fronts, *(fronts + thickness)]), (a - np.array(widths)) / 2
    xs, zs = _lines(jambs, 0, a / 2, a), _lines(faces, -a, faces[-1] + a, a)
    mesh = MeshTri.init_tensor(xs, zs)
    x, z = mesh.p[:, mesh.t].mean(axis=1)
    span = np.searchsorted(faces, z)
    mesh = mesh.restrict(np.flatnonzero((span % 2 == 0) | (x > jambs[(span - 1) // 2])))
    basis, edge = Basis(mesh, ElementTriP2()), mesh.boundary_facets()
    x, z = mesh.p[:, mesh.facets[:, edge]].mean(axis=1)
    source, load, axis = (abs(gap) < 1e-12 for gap in (z - zs[0], z - zs[-1], x - a / 2))
    waves = BilinearForm(lambda u, v, _: np.sum(u.grad * v.grad, axis=0) - k**2 * u * v)
    ports = FacetBasis(mesh, basis.elem, facets=edge[source | load])
    matrix = waves.assemble(basis) + 1j * beta * BilinearForm(lambda u, v, _: u * v).assemble(ports)
    mode = LinearForm(lambda v, w: np.sin(np.pi * w.x[0] / a) * (w.x[1] < 0) * v).assemble(ports)
    free = basis.complement_dofs(basis.get_dofs(edge[~(source | load | axis)]))
    field = abs(spsolve(matrix[free][:, free].tocsc(), 2j * beta * mode[free]))
    cavity = np.searchsorted(fronts, basis.doflocs[1, free])
    of_one_watt = np.sqrt(4 * 376.73 * k / beta / (a * b))
    return [of_one_watt * field[cavity == place + 1].max() for place in range(len(lengths))]


def _lines(edges, low, high, a):
    """They crowd towards each of the `edges`."""
    near = np.add.outer(edges, a * np.array([-1e-2, -2e-3, -3e-4, 0, 3e-4, 2e-3, 1e-2]))
    even = np.linspace(low, high, round(20 * (high - low) / a) + 1)
    return np.unique(np.round([*near.ravel(), *even], 9))
