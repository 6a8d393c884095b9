"""From the filter that a unit was cut as to what its screws and its dimensions do to its matrix."""

import math
from functools import lru_cache

import numpy as np

from calib.designer.choices import Choices
from calib.designer.holes import FIELD
from calib.designer.making import make_design
from calib.filters.reading import parse_spec
from calib.filters.spec import Spec
from calib.filters.target import Target, target_of
from calib.hardware.filter import Filter
from calib.iris.cavity import length_per_frequency
from calib.iris.screw import DEEPEST
from calib.tuning.filter.curves import Metal, ScrewEffect, wanted
from instruments.sweep import Reals

THREAD_ERROR = 0.1  # of the effect of the plain rod that stands for a screw
UNSEEN_SHEET_ERROR = 0.2  # the same, where the unit may have been designed with other depths
_DEPTHS = np.linspace(0, 1, 11) ** 1.7  # shares of the deepest; the curves bend most near flush
_NUDGE = 1e-3  # of a size


def designed(spec: Spec) -> Filter:
    """As the design sets it, with its default choices."""
    return _designed(spec.text, spec.name)


@lru_cache(maxsize=4)
def _designed(text: str, name: str) -> Filter:
    return make_design(target_of(parse_spec(text, name)), FIELD, Choices(trials=0)).cut.equivalent


def metal_of(part: Filter, target: Target, u_effect: float = THREAD_ERROR) -> Metal:
    """A screw whose pitch is not known gets no curve, and is probed."""
    rods, entries = {}, wanted(target)
    depths = DEEPEST * part.guide.b * _DEPTHS
    for pair, screw in part.screws.items():
        if screw.pitch:
            effects = part.screw_effects(pair, np.append(depths, screw.depth))
            hertz, logarithms = np.hsplit(effects[:-1], [part.order])
            at_flush = entries[part.order :] / np.exp(effects[-1, part.order :])
            effects = np.hstack([-2 * hertz / target.bandwidth, at_flush * np.expm1(logarithms)])
            rods[part.parts.index(pair)] = ScrewEffect(
                screw.name, screw.pitch, screw.depth, depths, effects
            )
    return Metal(rods, _per_metre(part, target), u_effect)


def _per_metre(part: Filter, target: Target) -> Reals:
    per_length = -2 / (target.fractional_bandwidth * length_per_frequency(part.geometry))
    growths, loadings = [], []
    for iris in part.irises:
        size = min(iris.size, FIELD.size_limits(iris.geometry)[1])
        here, less = (FIELD.predict(iris.geometry, size * share) for share in (1, 1 - _NUDGE))
        growths.append(iris.exponent * math.log(here.value / less.value) / (_NUDGE * size))
        loadings.append((here.loading - less.loading) / (_NUDGE * size))
    per_metre = np.diag([*[per_length] * part.order, *wanted(target)[part.order :] * growths])
    per_metre[: part.order, part.order :] = per_length * part.incidence.T * loadings
    return per_metre
