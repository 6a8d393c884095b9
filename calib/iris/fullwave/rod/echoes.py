"""What the walls send back to a rod, of the harmonics that vary with height.

E_y vanishes on the walls, and H_y has no slope there. E_y is even across the guide and H_y odd;
along it, one is even where the other is odd.
"""

import numpy as np
from scipy.special import iv, k0, k1

from calib.iris.fullwave.basis import Complexes, Reals
from calib.iris.fullwave.rod.gap import ORDERS, inward, outward, ring_functions
from calib.iris.fullwave.rod.panels import Panels, folded

_NUDGE = 1e-5  # of the radius, for a slope


def echoes(walls: Panels, radius: float, decay: float) -> Reals:
    """What they add to E_y's admittance and to H_y's impedance, as [parity, which, m, m]."""
    x = decay * walls.distances
    single = walls.integral(k0(x)) / (2 * np.pi) + walls.missed_single
    double = walls.integral(k1(x) * walls.cosines) * decay / (2 * np.pi) + walls.missed_double
    nudged = walls.points + _NUDGE * radius * walls.normals
    lit = _multipoles(np.vstack([walls.middles, walls.points, nudged]), radius, decay)
    slopes = (lit[:, 3:] - lit[:, 1:3]) / (_NUDGE * radius)
    on_e, on_h = walls.integral(lit[:, 1:3].real), walls.integral(slopes.imag)
    inside, outside = (side(np.array([decay]), radius)[0] for side in (inward, outward))
    found = []
    for m, sign in zip(ORDERS, (1, -1), strict=True):
        electric = -on_e[m] @ np.linalg.solve(folded(single, 1, sign), lit[m, 0].real.T)
        rigid = np.eye(walls.lengths.size) / 2 - folded(double, -1, -sign)
        magnetic = on_h[m] @ np.linalg.solve(rigid, lit[m, 0].imag.T)
        both = np.array([electric, magnetic])
        own = (both + both.mT) / 2 + np.diag(1 / (inside - outside)[m])
        of_e, of_h = np.diag(inside[m]) - np.linalg.inv(own)
        found.append([of_e - np.diag(outside[m]), np.linalg.inv(of_h) - np.diag(1 / outside[m])])
    return np.array(found)


def _multipoles(points: Complexes, radius: float, decay: float) -> Complexes:
    """The field of a unit current of each order on the rod: cos mφ + j·sin mφ, as [m, ...]."""
    x, m = decay * abs(points), np.arange(ORDERS.size)
    falling = [k0(x), k1(x)]
    for order in m[1:-1]:
        falling.append(falling[-2] + 2 * order / x * falling[-1])
    strength = radius * iv(m, decay * radius)[:, None, None]
    return np.asarray(strength * np.array(falling) * ring_functions(radius, np.angle(points)))
