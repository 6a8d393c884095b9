"""What is believed of a model's parameters before the sweep is seen."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calib.extract.resonators.model import (
    BACKGROUND,
    CENTRE,
    GAIN,
    GAIN_SLOPE,
    OFFSET,
    SPLIT,
    STRAY,
    STRAY_GAIN,
    TILT,
    CavityModel,
)
from instruments.sweep import Complexes, Reals

HIGHEST_POWER = 7
WIDE_SPAN = 0.02  # the half-span, as a share of the frequency, from which dispersion matters

_FREE = complex(math.inf, math.inf)
_SLOPE = 0.7  # nepers from the middle of the fitted points to either end
_STEP = 0.3
_TILT, _PROBES = (
    4.0,
    5.0,
)  # d(ln gain)/d(ln f). A probe's coupling goes as a low power of frequency.
# A guide's phase is bent, and so is what the cavity's other modes add to it. With h the half-span
# as a share of the frequency, the term in tⁿ is of the order of hⁿ, or of the measured bend times
# hⁿ⁻². Near the cutoff, and where the next mode is near, each is some times more than the last.
_BEND = 100.0
_OWN_BEND = 3.0
_RATIO = 2.0
_NEGLIGIBLE = 0.3  # of the noise, once that is averaged over the points


def prior_widths(model: CavityModel, sway: Sequence[float]) -> Reals:
    """As `CavityModel.vector`: 0 if fixed, infinite if free, else the width of a prior about zero.

    `sway` is that of each trace's background terms above the constant.
    """
    shared, own = np.zeros_like(model.shared), np.zeros_like(model.own)
    shared[CENTRE], own[:, GAIN], own[:, BACKGROUND] = _FREE, _FREE, _FREE
    if model.cavities > 1:
        shared[SPLIT], shared[TILT] = _FREE, _TILT
        if model.data.reflections:
            shared[OFFSET] = complex(math.inf, model.loss_allowance)
    if model.has_stray or model.cavities == 3:
        shared[STRAY], own[:, STRAY_GAIN] = _FREE, _FREE if model.has_stray else 0
    for row, trace in enumerate(model.data.traces):
        if not trace.has_phase:
            own[row, BACKGROUND if trace.reflects else GAIN] = math.inf  # the arbitrary phase
        if not model.degree:
            continue
        own[row, BACKGROUND + 1 :] = (1 + 1j) * sway[row]
        if model.cavities > 1:
            # The mismatch that ripples a baseline also scales one peak against the other.
            spread = 0.005 + 3 * model.ripple(row) if trace.reflects else 0.1
            own[row, GAIN_SLOPE] = (1 + 1j) * spread * abs(model.own[row, GAIN])
    bends = np.array([_of_bends(model, row) for row in range(len(own))])
    steps = np.array(
        [[_STEP + 1j * _STEP * t.has_phase] * len(model.joins) for t in model.data.traces]
    )
    return replace(model, shared=shared, own=own, bends=bends, steps=steps).vector


def with_enough_bends(model: CavityModel) -> CavityModel:
    """With as many powers of t as could show above the noise."""
    showing = (
        np.sum(_of_phase(model, row) > _NEGLIGIBLE * trace.noise / np.linalg.norm(trace.values))
        for row, trace in enumerate(model.data.traces)
        if trace.has_phase
    )
    return model.with_powers(1 + int(max(showing, default=0)))


def _of_bends(model: CavityModel, row: int) -> Complexes:
    data, powers = model.data, model.bends.shape[1]
    trace, bends = data.traces[row], _of_phase(model, row)[: powers - 1]
    # A reflection's baseline is level. Transmission rises as the probes' coupling does.
    gains = (
        1e-3 * bends if trace.reflects else (_PROBES * data.half_span) ** np.arange(2, powers + 1)
    )
    slope, is_shown = _SLOPE, model.slack > 1 and len(data.reflections) == 2
    # Transmission's cable slopes as the reflections', unless those tell the probes' part alone.
    if data.needs_probes_from_transmission and not (is_shown or trace.reflects):
        slope = data.half_span + float(np.abs(model.bends[data.reflections, 0].real).max())
    phase = [np.inf, *bends] if trace.has_phase else np.zeros(powers)
    return np.column_stack([[slope, *(model.slack * gains)], phase]).view(complex)[:, 0]


def _of_phase(model: CavityModel, row: int) -> Reals:
    """Of the terms from t² up."""
    (turn, bend), half_span = (
        np.abs(np.append(model.bends[row].imag, 0.0)[:2]),
        model.data.half_span,
    )
    expected = (turn + _BEND * half_span) * half_span
    seen = bend if model.bends.shape[1] > 1 else expected
    falls = (_RATIO * half_span) ** np.arange(1, HIGHEST_POWER - 1)
    return np.asarray(model.slack * np.append(expected, (seen + _OWN_BEND * half_span**2) * falls))
