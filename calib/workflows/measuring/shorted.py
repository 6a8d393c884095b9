"""The detuning of a pair, from a sweep of each cavity with the other shorted."""

from collections.abc import Mapping
from dataclasses import replace

from calib.extract.resonators import Estimate, ExtractionError, cavity_frequency, transmits_as_pair
from calib.workflows.measuring.plan import SweepRole
from instruments.sweep import Sweep


class ShortedSweepError(ExtractionError):
    def __init__(self, message: str, sweep: Sweep) -> None:
        super().__init__(message)
        self.sweep = sweep


def detuning_of(sweeps: Mapping[SweepRole, Sweep]) -> Estimate | None:
    """None unless both cavities were swept."""
    if SweepRole.CAVITY_2 not in sweeps:
        return None
    first = frequency_alone(sweeps[SweepRole.CAVITY_1], SweepRole.CAVITY_1)
    return frequency_alone(sweeps[SweepRole.CAVITY_2], SweepRole.CAVITY_2) - first


def doubts_of(detuning: Estimate | None) -> list[str]:
    if detuning is None:
        return ["The measurement was stopped before each cavity was swept alone."]
    if abs(detuning.value) < 4 * detuning.u:
        return [
            "The two shorted sweeps show one frequency, so k takes the cavities as equal. If the "
            "short was not moved between them, exclude this result and measure again."
        ]
    return []


def frequency_alone(sweep: Sweep, role: SweepRole) -> Estimate:
    port, other = (1, 2) if role is SweepRole.CAVITY_1 else (2, 1)
    # A lone reflection is saved as S11, whichever port it was swept at.
    swept_at = other if list(sweep.s) == [f"S{other}{other}"] else port
    try:
        if transmits_as_pair(sweep):
            raise ExtractionError("Both cavities still resonate, so the short is not in place.")
        if _reflects(sweep, port) is False and _reflects(sweep, other):
            raise ExtractionError(
                f"It resonates at port {other}. Put the short in that cavity, and measure again."
            )
        return cavity_frequency(sweep, swept_at)
    except ExtractionError as error:
        raise ShortedSweepError(
            f"The sweep of cavity {port} alone cannot be used. {error}", sweep
        ) from error


def _reflects(sweep: Sweep, port: int) -> bool | None:
    """Whether one resonance shows in this port's reflection, if that was measured."""
    name = f"S{port}{port}"
    if name not in sweep.s:
        return None
    try:
        cavity_frequency(replace(sweep, s={name: sweep.s[name]}), port)
    except ExtractionError:
        return False
    return True
