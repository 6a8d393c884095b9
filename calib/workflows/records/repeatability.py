"""How closely a result would repeat on the same bench."""

import math

from db.records import Result


def own_uncertainty(result: Result) -> float:
    """Without the allowance for the calibration, which the bench's other sweeps share."""
    shared = result.details.get("u_calibration") or 0.0
    return math.sqrt(max((result.u_value or 0.0) ** 2 - shared**2, 0.0))
