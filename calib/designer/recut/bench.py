"""What the bench may have added to the errors of a first article, unseen by the fit.

Close to a flange, an adapter's reflection is that of another end iris and end cavity, and no sweep
tells the two apart. Only the other parts' errors say how large the ends' own are likely to be.
"""

from typing import NamedTuple

import numpy as np

from calib.designer.recut.fit import FilterFit
from calib.extract.cables import DELAY
from calib.extract.matrix.result import U_LOAD
from calib.iris.cavity import length_per_frequency
from calib.iris.conditions import USUAL_BODY, Medium
from calib.iris.guides import SPEED_OF_LIGHT
from calib.iris.metals import METALS
from calib.iris.screw import U_PRESET
from calib.units import MM
from instruments.sweep import Reals

# Standard uncertainties that no number of units averages away.
_U_WARMING = 1.0  # kelvin, of a part on the bench
_U_AIR = 15e-6  # of its refractive index: 15 % of humidity, or 50 hPa
_U_FAULT = 0.001  # of the reflection at a flange, after a calibration that is good to 50 dB
_WORST_FAULT = 0.03
_U_FIELD = 2e-5  # of the guide's width, for each size in the field solution

_U_ADAPTER = np.repeat([0.035, 0.01], 4)  # of each hidden fault, for a VSWR of 1.1
_PLAINLY = 16.0  # of χ², that adapters must explain


class Adapters(NamedTuple):
    """Of those that the calibration may have left out. Arrays run over `Filter.sizes`."""

    likeliest: Reals  # what they have added to the errors
    covariance: Reals  # of that, about zero
    are_plain: bool  # whether the ends are too far off for this workshop alone


def adapters_in(fit: FilterFit, errors: Reals, least_spread: float) -> Adapters:
    """The workshop is taken to miss the ends as it does the inner parts, or by `least_spread`."""
    inner = errors[[i < fit.body.order and j > 1 for i, j in fit.body.parts]]
    variance = max(float(np.mean(inner**2)), least_spread**2)
    effects = fit.per_hidden_fault * _U_ADAPTER[:, None]
    share = (
        np.linalg.solve(effects.T @ effects + variance * np.eye(errors.size), effects.T) @ effects
    )
    likeliest = share @ errors
    covariance = variance * share + np.outer(likeliest, likeliest)
    return Adapters(likeliest, covariance, bool(errors @ likeliest > _PLAINLY * variance))


def has_room_for_adapters(fit: FilterFit) -> bool:
    """Whether more line lies between the calibration and the irises than a filter's own feeds."""
    geometry, span = fit.body.geometry, np.ptp(fit.traces.frequency)
    there_and_back = abs(fit.cable_values[:, DELAY]).max() / (np.pi * span)
    speed = SPEED_OF_LIGHT * geometry.wavelength / geometry.guide_wavelength
    return bool(speed * there_and_back / 2 > 1.5 * max(geometry.guide.a, 12 * MM))


def of_presets(fit: FilterFit) -> Reals:
    """The covariance of the sizes, from screws that are not quite at the sheet's depths."""
    body, nudge = fit.body, np.array([0, 1e-3 * U_PRESET])
    errors = [
        np.diff(body.screw_effects(pair, s.depth + nudge), axis=0)
        for pair, s in body.screws.items()
    ]
    here, *deeper = fit.traces.of(
        body.variants(fit.traces.frequency, np.vstack([0 * errors[0], *errors]))
    )
    effects = 1e3 * fit.mistaken_for(np.array(deeper) - here)
    return effects.T @ effects


def systematic(fit: FilterFit, *, is_lossless: bool) -> Reals:
    """The covariance of the sizes, from the calibration, the air and the field solution."""
    body, conditions = fit.body, fit.body.conditions
    covariance = np.eye(body.sizes.size) * (_U_FIELD * body.guide.a) ** 2
    # What cannot be seen of a calibration's faults is taken to be at least like what can.
    least = 0.0 if is_lossless else _U_FAULT
    fault = np.clip(np.hypot(fit.fault, 3 * fit.misfit), least, _WORST_FAULT)
    ports = np.full(2, max(fault, *fit.mismatches.sizes))
    if len(fit.traces.s) < 3 and not is_lossless:
        ports[1] = max(ports[1], U_LOAD)
    hidden = fit.per_hidden_fault * np.tile(ports, 4)[:, None]
    covariance += hidden.T @ hidden
    if not is_lossless and conditions.medium is Medium.AIR:
        expansion = conditions.expansion or METALS[USUAL_BODY].expansion
        u_length = np.hypot(_U_AIR, expansion * _U_WARMING) * length_per_frequency(body.geometry)
        covariance[: body.order, : body.order] += u_length**2
    return covariance
