"""k as it is read with two markers."""

import math

import numpy as np

from calib.extract.resonators.fit import CavityFit


def peak_separation(fit: CavityFit) -> float | None:
    """(f2² - f1²)/(f2² + f1²) of the lead trace's two maxima (a reflection's minima), else None.

    They are read off the fitted curve, where neither noise nor the spacing of points moves them.
    """
    trace, (lower, upper) = fit.data.traces[0], fit.response.poles
    middle = (lower + upper).real / 2
    found = []
    for pole, side in ((lower, -1), (upper, 1)):
        reach = 3 * abs(pole.imag)
        inner = side * max(side * middle, side * pole.real - reach)
        x = np.linspace(inner, pole.real + side * reach, 401)
        level = np.abs(fit.response.trace(0, trace.name, x, fit.data.position(np.exp(x))))
        level *= -1 if trace.reflects else 1
        tops = 1 + np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:]))
        if tops.size == 0:
            return None
        top = tops[np.argmax(level[tops])]
        before, at, after = level[top - 1 : top + 2]
        found.append(x[top] + (x[1] - x[0]) * (before - after) / (2 * (before - 2 * at + after)))
    return math.tanh(found[1] - found[0])
