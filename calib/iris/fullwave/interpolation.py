"""Polynomials through evenly spaced nodes, of which only those that are needed get solved."""

from functools import cache

import numpy as np

from calib.iris.fullwave.basis import Numbers, Reals


@cache
def polynomials(count: int) -> Reals:
    """Through values at 0, 1, 2 and so on, as [power, node]."""
    return np.asarray(np.linalg.inv(np.vander(np.arange(count), increasing=True)))


def stencil(starts: Numbers, offsets: Numbers, count: int) -> tuple[Numbers, Numbers]:
    """The nodes that places so far past their first node need, and weights as [place, node]."""
    nodes, columns = np.unique(starts[:, None] + np.arange(count), return_inverse=True)
    weights = np.zeros((offsets.size, nodes.size), offsets.dtype)
    shares = np.vander(offsets, count, increasing=True) @ polynomials(count)
    np.put_along_axis(weights, columns, shares, 1)
    return nodes, weights
