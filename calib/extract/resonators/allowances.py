"""What one sweep cannot show, and its uncertainty must allow for all the same."""

import math
from dataclasses import replace

from calib.extract.resonators.result import Extraction
from calib.iris.kind import Kind
from instruments.sweep import Sweep

USUAL_DIRECTIVITY_DB = 30.0
_RAW_DIRECTIVITY_DB = 20.0  # without a calibration, or between sparse points of one
_DRIFT = 4.6e-6  # of the resonance during a sweep: 0.2 K in aluminium
_MOST_DRIFT = 0.005  # of the span. A fixture that needs a narrower one is kept steadier.
_DETUNING = 4e-4  # of two cavities that are cut alike: 8 µm in the length of one in WR-90
_MOST_HIDDEN = 0.1  # of k


def with_allowances(found: Extraction, sweep: Sweep, directivity_db: float | None) -> Extraction:
    # A steady drift stretches the frequency axis, and leaves no other mark.
    span = math.log(sweep.frequency[-1] / sweep.frequency[0])
    drift = min(_DRIFT / span, _MOST_DRIFT)
    found = replace(
        found,
        u_value=math.hypot(found.u_value, drift * found.value),
        u_qu=found.qu and math.hypot(found.u_qu or 0.0, drift * found.qu),
    )
    if found.kind is not Kind.IO:
        # The peaks lie √(k² + δ²) apart.
        hidden = 0.0 if found.detuning else min((_DETUNING / found.value) ** 2 / 2, _MOST_HIDDEN)
        return replace(found, u_value=math.hypot(found.u_value, hidden * found.value))
    decibels = directivity_db or USUAL_DIRECTIVITY_DB
    if sweep.origin.correction == "off" or sweep.origin.is_sparsely_calibrated:
        decibels = min(decibels, _RAW_DIRECTIVITY_DB)
    residue = 10 ** (-decibels / 20)
    # A mismatch m of any phase loads the cavity, and changes Qe by 2·m·cos φ.
    u_calibration = math.sqrt(2) * residue * found.value
    # A directivity of that size moves the circle, and books m·cos φ of the port's rate as loss.
    of_loss = residue / math.sqrt(2) * (found.qu or 0.0) ** 2 / found.value
    return replace(
        found,
        u_value=math.hypot(found.u_value, u_calibration),
        u_calibration=u_calibration,
        u_qu=found.u_qu and math.hypot(found.u_qu, of_loss),
    )
