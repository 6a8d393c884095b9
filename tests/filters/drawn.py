"""Seeded specs with zeros, and a check of their matrices that shares no code with the product."""

import json

import numpy as np
import scipy.linalg

from calib.filters.target import target_of

F0, BANDWIDTH = 12e9, 100e6


def spec_text(order, zeros=None, topology=None, f0="12 GHz", bandwidth="100 MHz", loss_db=22):
    keys = {"f0": f0, "bandwidth": bandwidth, "order": order, "return_loss_db": loss_db}
    keys |= {"zeros": zeros, "topology": topology}
    return "".join(f"{k} = {json.dumps(v)}\n" for k, v in keys.items() if v is not None)


def drawn_spec(seed, highest_order=16):
    """Folded, or triplets and quadruplets in cascade, with real and complex zeros. Also those."""
    rng = np.random.default_rng(seed)
    order = int(rng.integers(3, highest_order + 1))

    def real():
        return [complex(F0 + rng.choice([-1, 1]) * (1.05 + rng.exponential(0.8)) * BANDWIDTH / 2)]

    def two():
        if rng.random() < 0.6:
            return real() + real()
        zero = F0 + complex(rng.uniform(-0.7, 0.7), rng.uniform(0.6, 1.5)) * BANDWIDTH / 2
        return [zero, zero.conjugate()]

    zeros, topology = [], []
    if seed % 2:
        count = int(rng.integers(1, order - 1))
        zeros = [zero for _ in range(count // 2) for zero in two()] + real() * (count % 2)
    else:
        first = int(rng.integers(1, min(order - 1, 4)))
        while first + 2 <= order:
            if first + 3 <= order and rng.random() < 0.5:
                diagonal = (first, first + 2) if rng.random() < 0.5 else (first + 1, first + 3)
                topology += [(first, first + 3), diagonal]
                zeros, first = zeros + two(), first + 3
            else:
                topology.append((first, first + 2))
                zeros, first = zeros + real(), first + 2
            first += int(rng.integers(0, 3))
    texts = [f"{z.real!r} Hz" + (f" {z.imag:+}j Hz" if z.imag else "") for z in zeros]
    names = [f"{i}-{j}" for i, j in topology] or "folded"
    return spec_text(order, texts, names, loss_db=float(rng.uniform(15, 30))), zeros


def errors_of(spec, zeros):
    """The worst miss of a ripple's peak in dB, and of a zero in half bandwidths."""
    size = spec.order + 2
    matrix = target_of(spec).matrix
    resonators = np.diag([0, *[1] * spec.order, 0])
    omega = np.cos(np.linspace(0, np.pi, 120 * spec.order))
    networks = matrix + omega[:, None, None] * resonators - 1j * (np.eye(size) - resonators)
    level = np.abs(1 + 2j * np.linalg.solve(networks, np.eye(size)[0])[:, 0])
    below, at, above = level[:-2], level[1:-1], level[2:]
    is_peak = (at > below) & (at >= above)
    below, at, above = below[is_peak], at[is_peak], above[is_peak]
    peaks = [*(at + (above - below) ** 2 / (8 * (2 * at - above - below))), level[0], level[-1]]
    assert len(peaks) == spec.order + 1
    # S21 is the cofactor of the source's row and the load's column.
    found = scipy.linalg.eigvals(matrix[1:, :-1], -resonators[1:, :-1])
    wanted = [(zero / spec.f0 - spec.f0 / zero) * spec.f0 / spec.bandwidth for zero in zeros]
    return (
        float(np.abs(20 * np.log10(peaks) + spec.return_loss_db).max()),
        float(max(np.nanmin(np.abs(found - zero)) for zero in wanted)),
    )
