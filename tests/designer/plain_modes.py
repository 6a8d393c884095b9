"""A second field solver for in-line filters, which shares no code or method with the product's.

Each face's field is a sum of the hole's own modes, the overlaps are integrated numerically, and all
faces are solved at once, with every guide mode joining a cavity's two ends. Plain modes converge
as n^(-4/3), so two truncations are extrapolated.
"""

import numpy as np
from scipy.special import jn_zeros, jnp_zeros, jv, jvp

C = 299_792_458.0


def s11_and_s21(a, b, thickness, diameters, lengths, frequency, radial=5):
    coarse, fine = (
        _waves(a, b, thickness, diameters, lengths, frequency, n) for n in (radial, 2 * radial)
    )
    incident, reflected = fine + (fine - coarse) / (2 ** (4 / 3) - 1)
    return reflected / incident, 1 / incident


def _waves(a, b, thickness, diameters, lengths, frequency, radial):
    """1/S21 and S11/S21, which are nearly linear in each iris's error."""
    reach = 1.5 * np.pi * radial / (min(diameters) / 2)
    modes = [
        (m * np.pi / a, n * np.pi / b, is_te)
        for m in range(1, int(reach * a / np.pi) + 1, 2)
        for n in range(0, int(reach * b / np.pi) + 1, 2)
        for is_te in ((True, False) if n else (True,))
        if np.hypot(m / a, n / b) * np.pi < reach
    ]
    kx, ky, te = map(np.array, zip(*modes, strict=True))
    holes = {d: _hole(a, b, d / 2, radial, kx, ky, te) for d in set(diameters)}
    overlaps = [holes[d][0] for d in diameters for _ in "ab"]
    size = len(overlaps[0])
    waves = []
    for k in 2 * np.pi * np.asarray(frequency) / C:
        system = np.zeros((len(overlaps), size, len(overlaps), size), complex)
        gamma, admittance = _line(k, np.hypot(kx, ky), te)
        for face in 0, -1:
            system[face, :, face] += _sum(overlaps[face], admittance, overlaps[face])
        for i, diameter in enumerate(diameters):
            own, mutual = _section(*_line(k, *holes[diameter][1:]), thickness)
            for p, q in (2 * i, 2 * i + 1), (2 * i + 1, 2 * i):
                system[p, :, p] += np.diag(own)
                system[p, :, q] += np.diag(mutual)
        for i, length in enumerate(lengths):
            own, mutual = _section(gamma, admittance, length)
            for p, q in (2 * i + 1, 2 * i + 2), (2 * i + 2, 2 * i + 1):
                system[p, :, p] += _sum(overlaps[p], own, overlaps[p])
                system[p, :, q] += _sum(overlaps[p], mutual, overlaps[q])
        drive = np.zeros(len(overlaps) * size, complex)
        drive[:size] = 2 * admittance[0] * overlaps[0][:, 0]
        field = np.linalg.solve(system.reshape(drive.size, -1), drive)
        s11, s21 = overlaps[0][:, 0] @ field[:size] - 1, overlaps[-1][:, 0] @ field[-size:]
        waves.append((1 / s21, s11 / s21))
    return np.transpose(waves)


def _sum(left, weights, right):
    """Only TE10, the first mode, has a complex weight."""
    first = 1j * weights[0].imag * np.outer(left[:, 0], right[:, 0])
    return (left * weights.real) @ right.T + first


def _line(k, cutoff, te):
    gamma = np.sqrt(cutoff**2 - k**2 + 0j)
    return gamma, np.where(te, gamma, -(k**2) / gamma)


def _section(gamma, admittance, length):
    decay = np.exp(-gamma * length)
    return admittance * (1 + decay**2) / (1 - decay**2), -2 * admittance * decay / (1 - decay**2)


def _hole(a, b, radius, radial, kx, ky, te):
    """Overlaps as [hole mode, guide mode], from one quadrant, and the hole modes' cutoffs."""
    nodes, weights = np.polynomial.legendre.leggauss(5 * radial + 6)
    rho, phi = (x.ravel() for x in np.meshgrid(radius * (nodes + 1) / 2, np.pi * (nodes + 1) / 4))
    area = np.outer(weights, weights).ravel() * rho * radius * np.pi / 2
    fields, cutoffs, kinds = [], [], []
    for m in 1, 3, 5:
        for is_te, zeros in (True, jnp_zeros(m, radial)), (False, jn_zeros(m, radial)):
            for cutoff in zeros / radius:
                slope, ratio = cutoff * jvp(m, cutoff * rho), m * jv(m, cutoff * rho) / rho
                out, round_ = (ratio, slope) if is_te else (slope, ratio)
                out, round_ = out * np.sin(m * phi), round_ * np.cos(m * phi)
                field = (out + 1j * round_) * np.exp(1j * phi)  # Ex + j·Ey
                fields.append(field * area / np.sqrt(area @ abs(field) ** 2))
                cutoffs.append(cutoff)
                kinds.append(is_te)
    x, y = np.outer(rho * np.cos(phi), kx), np.outer(rho * np.sin(phi), ky)
    norm = np.sqrt(np.where(ky > 0, 4, 2) / (a * b)) / np.hypot(kx, ky)
    ex = np.sin(x) * np.sin(y) * np.where(te, ky, -kx) * norm
    ey = np.cos(x) * np.cos(y) * np.where(te, kx, ky) * norm
    fields = np.array(fields)
    return fields.real @ ex + fields.imag @ ey, np.array(cutoffs), np.array(kinds)
