"""From a sweep to k or Qe, with its uncertainty."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from calib.extract.resonators.allowances import with_allowances
from calib.extract.resonators.pair import extract_k
from calib.extract.resonators.port import extract_qe
from calib.extract.resonators.recognition import fit_cavity
from calib.extract.resonators.result import Estimate, Extraction, ExtractionError
from calib.extract.resonators.search import transmits
from calib.extract.resonators.traces import FEWEST_POINTS, Span
from calib.iris.kind import Kind
from instruments.errors import InstrumentError
from instruments.sweep import Sweep, listed

__all__ = ["Estimate", "Extraction", "ExtractionError", "cavity_frequency", "extract"]


def extract(
    sweep: Sweep,
    kind: Kind,
    port: int = 1,
    *,
    detuning: Estimate | None = None,
    directivity_db: float | None = None,
) -> Extraction:
    """The k of a pair of cavities, or the Qe of the input/output iris at `port`.

    `detuning` is the frequency of the cavity at port 2 minus that of the cavity at port 1, in Hz,
    where it is known from other sweeps: `cavity_frequency(second, 2) - cavity_frequency(first, 1)`.
    `directivity_db` is how good the calibration is known to be, if not the usual 30 dB.
    """
    kind = Kind(kind)
    _check_axis(sweep, port)
    try:
        return with_allowances(_extract(sweep, kind, port, detuning), sweep, directivity_db)
    except ExtractionError as refusal:
        if elsewhere := _found_elsewhere(sweep, kind, port):
            raise ExtractionError(elsewhere) from refusal
        raise


def _extract(sweep: Sweep, kind: Kind, port: int, detuning: Estimate | None) -> Extraction:
    with _numerical_guard():
        if kind is not Kind.IO:
            return extract_k(sweep, kind, detuning)
        found = extract_qe(sweep, port)
    if found.warnings and transmits_as_pair(sweep):
        raise ExtractionError(
            "S21 shows two coupled cavities, so the port is a probe and not an input/output "
            "iris. Give --kind end or --kind side."
        )
    return found


def cavity_frequency(sweep: Sweep, port: int = 1) -> Estimate:
    """The resonant frequency in Hz of one cavity, swept at `port` with its neighbour shorted.

    It is read from the port's reflection or, failing that, from what leaks past the short.
    """
    _check_axis(sweep, port)
    failures = []
    for name in (name for name in (f"S{port}{port}", "S21", "S12") if name in sweep.s):
        try:
            with _numerical_guard():
                return fit_cavity(Span.of(sweep, [name])).f0
        except ExtractionError as failure:
            failures.append(failure)
    lacking = ExtractionError(f"The sweep has only {', '.join(sweep.s)}. Measure S{port}{port}.")
    raise failures[0] if failures else lacking


def _found_elsewhere(sweep: Sweep, kind: Kind, port: int) -> str | None:
    """Advice, if the fixture is on other ports than those that were read."""
    if kind is Kind.IO:
        if transmits(sweep):
            return None
        choices: list[tuple[int, ...]] = [(other,) for other in sweep.ports if other != port]
    else:
        choices = [ports for ports in combinations(sweep.ports, 2) if ports != (1, 2)]
    for ports in choices:
        with suppress(ExtractionError, InstrumentError):
            part = sweep.on_ports(ports)
            if kind is Kind.IO or transmits(part):
                _extract(part, kind, 1, None)
                flag = "--port" if sweep.ports[-1] == 2 else "--ports"
                return (
                    f"The fixture is on port{'s' * (len(ports) > 1)} {listed(ports)}, not on "
                    f"{f'port {port}' if kind is Kind.IO else 'ports 1 and 2'}. "
                    f"Give {flag} {','.join(map(str, ports))}."
                )
    return None


def transmits_as_pair(sweep: Sweep) -> bool:
    if "S21" in sweep.s:
        with suppress(ExtractionError), _numerical_guard():
            extract_k(replace(sweep, s={"S21": sweep.s["S21"]}), Kind.END, None)
            return True
    return False


def _check_axis(sweep: Sweep, port: int) -> None:
    if port not in (1, 2):
        raise ExtractionError(f"There is no port {port}. Give 1 or 2.")
    if sweep.frequency.size < FEWEST_POINTS:
        raise ExtractionError(
            f"The sweep has too few points ({sweep.frequency.size}) to show a resonance. "
            "Take 201 or more across it."
        )
    if sweep.frequency[0] <= 0:
        raise ExtractionError("The sweep starts at 0 Hz or below. Centre it on the resonance.")


@contextmanager
def _numerical_guard() -> Iterator[None]:
    """A fit may stray through overflow on its way. One that ends there has found nothing."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (np.linalg.LinAlgError, OverflowError, ZeroDivisionError) as error:
        raise ExtractionError(
            "No resonance could be fitted to the sweep. Check the cables and the probes, and "
            "centre the span on the resonance."
        ) from error
