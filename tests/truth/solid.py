"""Edge finite elements for a whole filter with round holes. It needs NGSolve, a minute and 3 GB.

The air above the filter's half height is meshed, with layers that shrink toward each hole's rims.
One factorisation gives a Krylov basis, in which every frequency is cheap. The walls have their
surface impedance at each point, the holes' included. Lengths are in mm inside.

    python -m tests.truth.solid dimensions.csv 12.3e9 12.7e9 5.8e7 > response.s2p

gives the response in lab air between two frequencies, with walls of that conductivity.
"""

import sys

import numpy as np

from tests.truth.folded import AIR, MU0, C, read_sheet

PORT = 16.0  # the length of guide at each end


def scattering(part, frequency, *, conductivity, index=1.0, order=4, layers=2):
    """S between the outer faces, as [frequency, port, port], as `folded.scattering` gives it."""
    import ngsolve as ng

    k = 2e-3 * np.pi * index * np.asarray(frequency) / C
    mesh = ng.Mesh(_mesh(part))
    mesh.RefineHP(layers, factor=0.17)
    mesh.Curve(order)
    space = ng.HCurl(mesh, order=order, dirichlet="perfect")
    u, v = space.TnT()
    # The field reaches half a skin depth into a wall. That is the reactance; the loss follows.
    depth = float(1e3 / np.sqrt(4 * np.pi * np.mean(frequency) * MU0 * conductivity))
    on_walls = u.Trace() * v.Trace() / depth * ng.ds("metal")
    shifted = ng.curl(u) * ng.curl(v) * ng.dx - k.mean() ** 2 * u * v * ng.dx
    whole = ng.BilinearForm(shifted + on_walls, symmetric=True, condense=True).Assemble()
    outer = whole.mat.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky")
    inward = ng.IdentityMatrix() + whole.harmonic_extension
    inverse = inward @ outer @ inward.T + whole.inner_solve
    forms = [ng.BilinearForm(form, nonassemble=True) for form in (u * v * ng.dx, on_walls)]
    mass, walls = (form.mat for form in forms)

    a, b = 1e3 * part.a, 1e3 * part.b
    drives = []
    for name, hole in zip(("source", "load"), _port_holes(part), strict=True):
        te10 = ng.CF((0, ng.cos(np.pi * (ng.x - 1e3 * hole.x) / a) * np.sqrt(4 / (a * b)), 0))
        form = ng.LinearForm(te10 * v.Trace() * ng.ds(name, bonus_intorder=4)).Assemble()
        drives.append(form.vec.FV().NumPy().copy())

    def times(matrix, vector):
        given, answer = whole.mat.CreateColVector(), whole.mat.CreateColVector()
        given.FV().NumPy()[:] = vector
        answer.data = matrix * given
        return answer.FV().NumPy().copy()

    # Each vector of the basis is kept with its images under the system and under the mass.
    basis, driven, weighed = np.zeros((3, 2 * len(part.cavities) + 8, space.ndof))
    for n in range(len(basis)):
        source = drives[n] if n < 2 else weighed[n - 2]
        new = times(inverse, source)
        for _ in range(2):
            shares = weighed @ new
            new, source = new - shares @ basis, source - shares @ driven
        heavy = times(mass, new)
        basis[n], driven[n], weighed[n] = np.array([new, source, heavy]) / np.sqrt(new @ heavy)
    loss = basis @ np.transpose([times(walls, each) for each in basis])
    system, mass = basis @ driven.T + 1j * loss, np.eye(len(basis))
    ports = basis @ np.transpose(drives)
    beta = np.sqrt(k**2 - (np.pi / a) ** 2)[:, None, None]
    pencil = system - (k**2 - k.mean() ** 2)[:, None, None] * mass + 1j * beta * (ports @ ports.T)
    at_the_ends = 2j * beta * ports.T @ np.linalg.solve(pencil, ports) - np.eye(2)
    return at_the_ends * np.exp(2j * beta * PORT)


def _port_holes(part):
    return [next(h for h in part.holes if node in h.nodes) for node in (0, len(part.cavities) + 1)]


def _mesh(part):
    from netgen import occ

    a, b = 1e3 * part.a, 1e3 * part.b

    def box(x, start, stop, name):
        solid = occ.Box((x - a / 2, 0, min(start, stop)), (x + a / 2, b / 2, max(start, stop)))
        solid.faces.name = name
        solid.faces.Min(occ.Y).name = "perfect"
        return solid

    # From the middles of cavities and holes, so that a sheet's rounding leaves no gaps.
    ends = {
        n: 1e3 * (c.z + c.length * np.array([-0.5, 0.5])) for n, c in enumerate(part.cavities, 1)
    }
    solids = [box(1e3 * c.x, *ends[n], "metal") for n, c in enumerate(part.cavities, 1)]
    for name, hole, n in zip(("source", "load"), _port_holes(part), (1, len(ends)), strict=True):
        outward = np.sign(hole.z - part.cavities[n - 1].z)
        face = ends[n][int(outward > 0)] + outward * 1e3 * hole.thickness
        guide = box(1e3 * hole.x, face, face + outward * PORT, "perfect")
        inner, outer = guide.faces.Min(occ.Z), guide.faces.Max(occ.Z)
        inner, outer = (inner, outer) if outward > 0 else (outer, inner)
        inner.name, outer.name = "metal", name
        solids.append(guide)
    for hole in part.holes:
        n = max(hole.nodes[0], 1)
        side = abs(hole.x - part.cavities[n - 1].x) > part.a / 2
        axis, long = np.array([1.0, 0, 0] if side else [0, 0, 1.0]), 1e3 * hole.thickness + 0.2
        start = 1e3 * np.array([hole.x, 0, hole.z]) - axis * long / 2
        tube = occ.Cylinder(occ.Pnt(*start), occ.Dir(*axis), r=500 * hole.diameter, h=long)
        tube.faces.name = "metal"
        upper = occ.Box((-1e4, 0, -1e4), (1e4, 1e4, 1e4))
        upper.faces.name = "perfect"
        solids.append(tube * upper)
    air = occ.Fuse(solids).UnifySameDomain()
    for edge in air.edges:
        chord = np.linalg.norm([edge.start[i] - edge.end[i] for i in range(3)])
        if edge.mass > 1.0001 * chord:
            edge.hpref, edge.maxh = 1, 0.3 * chord
    return occ.OCCGeometry(air).GenerateMesh(maxh=0.3 * a, curvaturesafety=1, grading=0.7)


def main(sheet, start, stop, conductivity):
    frequency = np.linspace(float(start), float(stop), 301)
    s = scattering(read_sheet(sheet), frequency, index=AIR, conductivity=float(conductivity))
    header = (
        f"! Simulated by tests/truth/solid.py: lab air, walls of {conductivity} S/m, ports at the "
        "outer faces.\n# GHz S RI R 50"
    )
    columns = np.ascontiguousarray(s.mT).reshape(-1, 4).view(float)
    np.savetxt(sys.stdout, np.c_[frequency / 1e9, columns], "%.8g", header=header, comments="")


if __name__ == "__main__":
    main(*sys.argv[1:])
