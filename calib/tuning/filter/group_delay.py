"""Guidance for a filter that is too far off to fit: one resonator at a time, by S11's delay.

J. B. Ness, "A unified approach to the design, measurement, and tuning of coupled-resonator
filters", IEEE Trans. Microwave Theory and Techniques 46 (1998), 343–351.
"""

from dataclasses import dataclass

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.extract.matrix.stages import first_resonators, fit_first_resonators
from calib.filters.circuit import modes
from calib.tuning.filter.screws import Screws
from calib.tuning.hand import describe_turns, round_turns
from calib.units import format_frequency
from instruments.sweep import Reals

CENTRED = 0.12  # in Ω: the fit of the whole filter does the rest


@dataclass(frozen=True)
class Guidance:
    resonator: int  # the one to work on
    instruction: str
    delays: tuple[float, ...]  # of S11 at f0 in seconds, with R1 in, then R1 and R2, and so on


def stage_delays(target: Reals, bandwidth: float) -> tuple[float, ...]:
    """Without loss or cable. With R1 alone it is 4·Qe/ω0."""
    delays = []
    for count in range(1, len(target) - 1):
        poles = modes(first_resonators(target, count)).poles
        # An all-pass network's delay is the sum of its poles' Lorentzians.
        delays.append(float(np.sum(2 * poles.imag / np.abs(poles) ** 2) / (np.pi * bandwidth)))
    return tuple(delays)


def guide(found: MatrixExtraction, screws: Screws) -> Guidance:
    target, delays = found.target, stage_delays(found.target.matrix, found.target.bandwidth)

    def bring_in(number: int) -> str:
        return (
            f"bring R{number} in until the group delay of S11 is symmetrical about "
            f"{format_frequency(target.f0)}, where it should be {delays[number - 1] * 1e9:.3g} ns "
            "plus the cable's. Sweep again."
        )

    if (fit := fit_first_resonators(found.traces, found.target.matrix)) is None:
        start = "If the spec is right, detune every resonator as far as its screw goes. Then "
        return Guidance(1, start + bring_in(1), delays)
    count = len(fit.network.loss)
    errors = (fit.network.matrix - first_resonators(found.target.matrix, count)).diagonal()[1:-1]
    if np.abs(errors).max() > CENTRED:
        index = int(np.argmax(np.abs(errors) > CENTRED))
        return Guidance(index + 1, _correction(screws, index, errors[index]), delays)
    if count == target.order:
        done = "Every resonator is centred. Check port 2's cable and the output iris."
        return Guidance(count, done, delays)
    centred = {1: "R1 is", 2: "R1 and R2 are"}.get(count, f"R1 to R{count} are")
    return Guidance(count + 1, f"{centred} centred. Now {bring_in(count + 1)}", delays)


def _correction(screws: Screws, index: int, error: float) -> str:
    offset = format_frequency(abs(error) * screws.target.bandwidth / 2, 3)
    side, cure = ("low", "Raise it") if error > 0 else ("high", "Lower it")
    if screws.is_known[index]:
        cure += f" with about {describe_turns(round_turns(-error / screws.slopes()[index, index]))}"
    return f"R{index + 1} is {offset} {side}. {cure}, and sweep again."
