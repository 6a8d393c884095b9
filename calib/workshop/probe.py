"""A fixture's probes: semi-rigid cable through the floor, with its pin bared."""

import math
from dataclasses import dataclass

import numpy as np

from calib.iris.cavity import unloaded_q
from calib.iris.geometry import Geometry
from calib.units import MM

PEAK_DB = -30  # of S21, well under the -20 dB at which probes begin to load the cavities

_OHMS, _EPSILON_0 = 50.0, 8.8541878e-12
_USUAL_CONDUCTIVITY = 1.5e7  # of a milled aluminium alloy, roughness included
_INSET = 0.15  # of a half wave from the far end, where the field is under half its peak
# The area of wall whose charge the pin takes, against how far its tip stands out of the wall, both
# in pin radii. Below zero the cable is cut flush and drawn back. Solved electrostatically.
_TIPS = (-6, -3, -1.5, 0, 1, 2, 4, 6, 9, 13)
_AREAS = (0.609, 3.11, 6.64, 12.0, 20.0, 31.7, 63.2, 104, 180, 306)


@dataclass(frozen=True)
class Probe:
    cable: str
    hole: float
    inset: float  # from the cavity's far end
    depth: float  # of the pin's tip in the cavity


def probe_for(geometry: Geometry, length: float) -> Probe:
    """Each peak of a pair's S21 is Qu/Qe, with Qe that of one probe in one cavity."""
    a, b, half_wave = geometry.guide.a, geometry.guide.b, length / geometry.mode_index
    cable, hole, pin = ("0.086", 2.25, 0.255) if a > 15 * MM else ("0.047", 1.25, 0.1435)
    inset = max(_INSET * half_wave, (hole / 2 + 0.5) * MM)
    qu = geometry.conditions.qu or unloaded_q(geometry, _USUAL_CONDUCTIVITY)
    qe, omega = qu / 10 ** (PEAK_DB / 20), 2 * math.pi * geometry.f0
    # The cavity stores ε·E²·a·b·l/8, and a current ω·ε·E·area flows into the cable.
    area = math.sqrt(a * b * length / (4 * omega * _EPSILON_0 * _OHMS * qe))
    area /= math.sin(math.pi * inset / half_wave) * (pin * MM) ** 2
    tip = float(np.interp(math.log(area), np.log(_AREAS), _TIPS))
    return Probe(f"{cable} inch semi-rigid cable", hole * MM, inset, tip * pin * MM)
