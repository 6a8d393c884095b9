"""What the user should know of a fit that is believed."""

from collections.abc import Iterator
from itertools import compress

from calib.extract.matrix.model import MatrixFit
from calib.extract.matrix.result import MatrixExtraction
from calib.filters.circuit import modes
from calib.units import format_frequency
from instruments.sweep import listed

DOUBTFUL_MISFIT = 0.012  # the rms left besides noise, as a share of a full reflection
NOTABLE_MISMATCH = 0.02


def cautions(found: MatrixExtraction) -> Iterator[str]:
    fit, target = found.trusted, found.target
    yield from _of_the_sweep(found)
    if lossy := lossy_resonators(found):
        yield lossy
    if fit.smooth_misfit > DOUBTFUL_MISFIT:
        yield (
            f"The model leaves {fit.smooth_misfit:.2g} rms of the sweep unexplained. Check the "
            "analyzer's calibration, and that the spec lists every cross coupling."
        )
    for pair in target.couplings:
        value, u = found.coupling(pair)
        if value * target.matrix[pair] < 0 and abs(value) > 3 * u:
            name = target.name_of(pair)
            yield f"{name} has the other sign than in the spec. Check the spec's matrix."
    if not is_all_swept(fit):
        yield "A resonance lies outside the fitted span, which makes the fit less sure."


def _of_the_sweep(found: MatrixExtraction) -> Iterator[str]:
    fit = found.trusted
    if found.wild:
        at = listed(format_frequency(frequency) for frequency in found.wild[:3])
        more = f" and {len(found.wild) - 3} more" * (len(found.wild) > 3)
        yield f"A wild point at {at}{more} was left out of the fit. Sweep again."
    if found.traces.conjugated:
        yield "The sweep's phase runs backward in time, so its conjugate was fitted."
    if len(fit.residuals) < 3:
        yield (
            "The sweep has no S22, so what port 2 reflects passes for an error of the output end, "
            "whose uncertainty allows for it. Measure S22 too, or put a 10 dB pad on port 2."
        )
    for port, size in enumerate(fit.network.mismatches.sizes, start=1):
        if size > NOTABLE_MISMATCH and port == 2 and len(fit.residuals) < 3:
            yield f"Port 2 reflects about {size:.2f}, which spoils the return loss that S11 shows."
        elif size > NOTABLE_MISMATCH:
            yield (
                f"Port {port} has a mismatch of about {size:.2f}, as of an adapter that the "
                "calibration left out. The fit allows for it, but the return loss is judged as "
                "measured. Calibrate at the filter's flanges."
            )


def lossy_resonators(found: MatrixExtraction) -> str | None:
    pairs = compress(found.target.resonators, found.is_lossy)
    each = [f"{qu[0]:.0f} in R{pair[0]}" for pair in pairs if (qu := found.own_qu(pair))]
    if not each:
        return None
    others = f", but {found.qu[0]:.0f} in the others" if found.qu else ", and high in the others"
    return (
        f"Qu is only {listed(each)}{others}. No screw cures that: look there for a loose screw or "
        "lock nut, a poor joint, or dirt."
    )


def is_all_swept(fit: MatrixFit) -> bool:
    poles = modes(fit.network.matrix).poles.real
    return bool(fit.omega[0] <= poles.min() and poles.max() <= fit.omega[-1])
