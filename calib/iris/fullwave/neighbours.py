"""Other modes of the guide and the cavity that lie near f0."""

import math

from calib.iris.geometry import Geometry
from calib.iris.guides import SPEED_OF_LIGHT
from calib.units import format_frequency

_NEAR = 0.05  # of f0


def mode_warnings(geometry: Geometry, length: float) -> tuple[str, ...]:
    guide, f0 = geometry.guide, geometry.f0
    warnings = []
    if f0 < guide.cutoff * (1 + 2 * _NEAR):
        warnings.append(
            f"{format_frequency(f0)} is near the cutoff of {guide.name}, "
            f"{format_frequency(guide.cutoff, 4)}: loss is high and every dimension is critical."
        )
    if f0 > guide.next_cutoff * (1 - _NEAR / 2):
        mode = "TE20" if guide.a >= 2 * guide.b else "TE01"
        warnings.append(
            f"{guide.name} also carries the {mode} mode above "
            f"{format_frequency(guide.next_cutoff, 4)}. A centred {geometry.shape.noun} does not "
            "excite it, but a screw or any asymmetry will."
        )
    name, frequency = _nearest_resonance(geometry, length)
    if abs(frequency / f0 - 1) < _NEAR:
        warnings.append(
            f"The cavity's {name} mode resonates near f0, at about "
            f"{format_frequency(frequency, 4)}. It may show as a spurious response."
        )
    return tuple(warnings)


def _nearest_resonance(geometry: Geometry, length: float) -> tuple[str, float]:
    """The closed cavity's mode, other than TE10s, that is nearest to f0."""
    guide, f0 = geometry.guide, geometry.f0
    half_waves = 2 * f0 / SPEED_OF_LIGHT  # per metre
    resonances = {}
    for m in range(int(half_waves * guide.a) + 2):
        for n in range(int(half_waves * guide.b) + 2):
            across = math.hypot(m / guide.a, n / guide.b)
            along = round(length * math.sqrt(max(half_waves**2 - across**2, 0)))
            for p in range(max(along - 1, 0), along + 2):
                if (m, n, p).count(0) > 1 or (m, n, p) == (1, 0, geometry.mode_index):
                    continue
                name = f"{'TE' if p else 'TM'}{m}{n}{p}"
                resonances[name] = SPEED_OF_LIGHT / 2 * math.hypot(across, p / length)
    return min(resonances.items(), key=lambda mode: abs(mode[1] - f0))
