"""From a sweep to k or Qe, with its uncertainty."""

from calib.extract.result import Estimate, Extraction, ExtractionError
from calib.iris.kind import Kind
from instruments.sweep import Sweep

__all__ = ["Estimate", "Extraction", "ExtractionError", "cavity_frequency", "extract"]


def extract(
    sweep: Sweep, kind: Kind, port: int = 1, *, detuning: Estimate | None = None
) -> Extraction:
    """The k of a pair of cavities, or the Qe of the input/output iris at `port`.

    `detuning` is the frequency of the cavity at port 2 minus that of the cavity at port 1, in Hz,
    where it is known from other sweeps: `cavity_frequency(second, 2) - cavity_frequency(first, 1)`.
    """
    raise NotImplementedError


def cavity_frequency(sweep: Sweep, port: int = 1) -> Estimate:
    """The resonant frequency in Hz of one cavity, swept at `port` with its neighbour shorted."""
    raise NotImplementedError
