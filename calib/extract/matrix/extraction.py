"""Fit the design's matrix to a sweep, and decide whether the fit may be believed."""

from dataclasses import replace

import numpy as np

from calib.extract.matrix.cautions import DOUBTFUL_MISFIT, cautions, is_all_swept
from calib.extract.matrix.model import Detail, MatrixFit
from calib.extract.matrix.network import EmbeddedCircuit
from calib.extract.matrix.polish import polish
from calib.extract.matrix.rational import Rational, fit_rational
from calib.extract.matrix.result import Fault, MatrixExtraction, Refusal, unsure_entries
from calib.extract.matrix.search import SEARCH_POINTS, follow, glance, search
from calib.extract.matrix.traces import LowpassTraces, traces_of
from calib.extract.matrix.twins import distance_from_target, ranked, twins_of
from calib.extract.slips import second_channel, wild_points, without_copy
from calib.filters.circuit import frequency_of
from calib.filters.synthesis import in_line_matrix
from calib.filters.target import Target
from calib.filters.topology import line_ratios, with_signs_of
from calib.units import format_frequency
from instruments.sweep import Reals, Sweep

LEAST_REACH = 1.1  # in Ω
LEAST_TRANSMISSION = 0.004
# The rms of what is left besides noise, as a share of a full reflection. Real filters leave 0.005.
WORST_MISFIT = 0.035
DOUBTFUL_COUPLING = 0.13  # a main-line coupling's error, as a fraction of its target
WORST_COUPLING = 0.35
PLAINLY_OFF = 0.5  # in Ω
DECISIVE = 12.0  # by how much another explanation must beat the spec's, in units of χ²


def extract_matrix(
    sweep: Sweep,
    target: Target,
    previous: MatrixExtraction | EmbeddedCircuit | None = None,
) -> MatrixExtraction:
    """Fit the spec's matrix to a sweep, or say why it does not fit.

    `previous` is of the same unit: a whole extraction saves most of the search, and a network adds
    a start to it.
    """
    measured = without_copy(sweep)
    found = _extracted(measured, target, previous)
    if wild := _wild_frequencies(found):
        kept = ~np.isin(measured.frequency, wild)
        traces = {name: trace[kept] for name, trace in measured.s.items()}
        tame = replace(measured, frequency=measured.frequency[kept], s=traces)
        found = replace(_extracted(tame, target, previous), wild=wild)
    warnings = measured.warnings[len(sweep.warnings) :]
    return replace(found, warnings=warnings if found.refusal else (*warnings, *cautions(found)))


def _wild_frequencies(found: MatrixExtraction) -> tuple[float, ...]:
    if not found.fit:
        return ()
    traces, frequency = found.traces, found.sweep.frequency
    left = (traces.s - found.fit.network.at(traces.omega)) / np.median(np.abs(traces.s).max(axis=1))
    is_wild = np.isin(found.target.omega(frequency), traces.omega[wild_points(left)])
    return tuple(frequency[is_wild].tolist())


def _extracted(
    sweep: Sweep, target: Target, previous: MatrixExtraction | EmbeddedCircuit | None
) -> MatrixExtraction:
    traces = traces_of(sweep, target)
    found = MatrixExtraction(sweep, target, traces, None, coverage(sweep, traces, target))
    if found.refusal:
        return found
    peaks = np.abs(traces.s).max(axis=1)
    if peaks[::2].min() < 0.1 * peaks[1]:
        cause = "Next to nothing is reflected, so no filter is connected. Check the cables."
        return replace(found, refusal=Refusal(Fault.NO_FILTER, cause))
    if peaks[1] <= LEAST_TRANSMISSION * peaks[0]:
        cause = "Next to nothing passes through the filter. Check the cables and the spec's f0."
        advice = "If they are right, the filter is too far off: tune it by group delay."
        return replace(found, refusal=Refusal(Fault.NO_FIT, f"{cause} {advice}"))
    if isinstance(previous, MatrixExtraction):
        if followed := _followed(found, previous):
            return followed
        previous = None if previous.refusal else previous.trusted.network
    traces, rational = causal(traces, target.order)
    fit = search(traces, target.matrix, rational, previous, target.skip)
    found = _likeliest(replace(found, traces=traces), fit)
    refusal = _shared_port(found) or _other_filter(found, previous) or _unusable(found)
    return replace(found, refusal=refusal)


def _followed(found: MatrixExtraction, previous: MatrixExtraction) -> MatrixExtraction | None:
    if previous.refusal:
        return None
    traces = found.traces.conjugate() if previous.traces.conjugated else found.traces
    fit, target = follow(traces, found.target.matrix, previous.trusted), found.target.matrix
    if fit and _is_usable(fit, target):
        return _likeliest(replace(found, traces=traces), fit)
    return None


def _likeliest(found: MatrixExtraction, fit: MatrixFit) -> MatrixExtraction:
    """With the one of the matrices that fit alike that is nearest to the target."""
    found = replace(found, fit=fit)
    if fit.smooth_misfit > WORST_MISFIT:
        return found
    best, *others = twins_of(found.traces, found.target.matrix, fit)
    if best is not fit.network.matrix:
        found = found.as_twin(best)
    return replace(found, twins=tuple(others))


def coverage(sweep: Sweep, traces: LowpassTraces, target: Target) -> Refusal | None:
    omega, inside = traces.omega, traces.within(1).omega.size
    first, last = frequency_of([-LEAST_REACH, LEAST_REACH], target.f0, target.bandwidth)
    if sweep.frequency[0] > first or sweep.frequency[-1] < last:
        start, stop = map(format_frequency, sweep.frequency[[0, -1]])
        cause = f"The span is too narrow: {start} to {stop} leaves out part of the filter's band"
    elif inside < 2 * target.order + 2 or omega.size < 4 * target.order + 8:
        cause = f"Only {inside} of the sweep's points lie in the passband"
    else:
        return None
    return Refusal(Fault.SPAN, f"{cause}. {_how_to_sweep(target)}")


def _how_to_sweep(target: Target) -> str:
    start, stop = map(format_frequency, frequency_of([-3, 3], target.f0, target.bandwidth))
    return f"Sweep from {start} to {stop}, with 401 points or more."


def causal(traces: LowpassTraces, order: int) -> tuple[LowpassTraces, Rational]:
    """Some simulators take time as exp(−jωt), which mirrors every phase."""
    rational = fit_rational(traces.thinned(SEARCH_POINTS), order)
    if rational.misfit > DOUBTFUL_MISFIT:
        other = fit_rational(traces.conjugate().thinned(SEARCH_POINTS), order)
        if other.misfit < rational.misfit / 2:
            return traces.conjugate(), other
    return traces, rational


def _bend(fit: MatrixFit, target: Reals) -> float:
    """The main line's largest error."""
    return float(np.abs(line_ratios(fit.network.matrix, target) - 1).max())


def _is_usable(fit: MatrixFit, target: Reals) -> bool:
    """Whether it shows every part, or at least one resonator that is plainly far off."""
    unsure, offsets = unsure_entries(fit, target), np.abs(fit.network.matrix - target).diagonal()
    is_plain = offsets > np.maximum(PLAINLY_OFF, 3 * fit.u_matrix.diagonal())
    if fit.smooth_misfit >= WORST_MISFIT or fit.network.loss.mean() <= -0.003:
        return False
    if not unsure.any():
        is_certain = fit.is_exact and fit.detail < Detail.STRAYS and is_all_swept(fit)
        return bool(_bend(fit, target) < WORST_COUPLING or is_certain)
    # Where the sweep shows little, a false minimum fits as well, but bends the couplings.
    return bool(_bend(fit, target) < WORST_COUPLING and is_plain.any())


def _shared_port(found: MatrixExtraction) -> Refusal | None:
    traces, fit = found.traces, found.trusted
    lost = second_channel(traces.omega, traces.s)
    if not lost.size or fit.smooth_misfit < DOUBTFUL_MISFIT:
        return None
    start, stop = (format_frequency(f, 5) for f in found.target.frequency_of(lost[[0, -1]]))
    return Refusal(
        Fault.CHANNEL,
        f"A second channel is in the span: from {start} to {stop} the power is neither reflected "
        "nor passed, as in a diplexer. calib fits one filter alone. Short or detune the other "
        "channel's first resonator, and sweep again.",
    )


def _unusable(found: MatrixExtraction) -> Refusal | None:
    traces, target, fit = found.traces, found.target, found.trusted
    if _is_usable(fit, target.matrix):
        return None
    if min(-traces.omega[0], traces.omega[-1]) < 1.6:
        return Refusal(
            Fault.SPAN, f"The span is too narrow to show every resonator. {_how_to_sweep(target)}"
        )
    if fit.smooth_misfit > WORST_MISFIT:
        cause = f"No filter of order {target.order} fits the sweep ({fit.misfit:.2g} rms is left)"
    elif _bend(fit, target.matrix) > WORST_COUPLING:
        cause = f"The model fits only with a coupling {100 * _bend(fit, target.matrix):.0f} % off"
    else:
        cause = "The sweep does not show every resonator clearly enough to fit the model"
    return Refusal(
        Fault.NO_FIT,
        f"{cause}. Check the spec's order and couplings, the connections and the analyzer's "
        "calibration. If they are right, the filter is too far off: tune it by group delay.",
    )


def _is_backward(found: MatrixExtraction, last: EmbeddedCircuit | None, bar: float) -> bool:
    target, matrix = found.target.matrix, found.trusted.network.matrix
    backward = target[::-1, ::-1]
    if np.allclose(np.abs(target), np.abs(backward), atol=0.005):
        return False
    if np.any(np.triu(target, 2).astype(bool) != np.triu(backward, 2).astype(bool)):
        return _rival(found.traces, backward) < bar
    # The same matrix fits both ways round, so only the sizes of its couplings can tell, and they
    # may be far off. The unit's own history is the better judge, where there is one.
    turned = ranked([with_signs_of(matrix[::-1, ::-1], target)], target)[0]
    return (
        last is None
        and distance_from_target(turned, target)
        < distance_from_target(matrix, target) - 2 * DECISIVE
    )


def _other_filter(found: MatrixExtraction, last: EmbeddedCircuit | None) -> Refusal | None:
    """Whether the sweep is better explained by swapped ports, or by another order."""
    traces, target, fit = found.traces, found.target, found.trusted
    bar = _implausibility(fit, target.matrix) - DECISIVE
    # No rival can do better than to leave only the noise.
    if bar < _implausibility(replace(fit, residuals=fit.residuals * fit.noise / fit.misfit), None):
        return None
    if _is_backward(found, last, bar):
        return Refusal(
            Fault.PORTS,
            "The ports are swapped: the sweep fits the design only back to front. Connect the "
            "analyzer's port 1 to the filter's input, at R1, and sweep again.",
        )
    if fit.smooth_misfit < DOUBTFUL_MISFIT and _bend(fit, target.matrix) < DOUBTFUL_COUPLING:
        return None
    for order in (target.order + more for more in (-1, 1, -2, 2)):
        if order > 1 and _rival(traces, in_line_matrix(order, target.spec.return_loss_db)) < bar:
            return Refusal(
                Fault.ORDER,
                f"The sweep fits a filter of order {order} far better than the spec's order "
                f"{target.order}. Check that the spec is this filter's"
                + (
                    ", and that no resonator is far out of the band."
                    if order < target.order
                    else "."
                ),
            )
    return None


def _rival(traces: LowpassTraces, target: Reals) -> float:
    fit = glance(traces, target)
    if fit.smooth_misfit > 4 * WORST_MISFIT or _bend(fit, target) > 2 * WORST_COUPLING:
        return np.inf
    fit = polish(traces.thinned(2 * SEARCH_POINTS), target, fit)
    # A last resonator that is far off looks like one fewer, with next to no output coupling.
    is_sound = _is_usable(fit, target) and _bend(fit, target) < WORST_COUPLING
    return _implausibility(fit, target) if is_sound else np.inf


def _implausibility(fit: MatrixFit, target: Reals | None) -> float:
    """Like χ², but a misfit counts as a few dozen points, and one wild entry counts for little."""
    misfit = 40 * float(np.log(max(fit.misfit, 3e-4)))
    if target is None:
        return misfit
    return (
        misfit
        + DECISIVE * (fit.detail is Detail.STRAYS)
        + distance_from_target(fit.network.matrix, target)
    )
