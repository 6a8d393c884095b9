"""Fit the design's matrix to a sweep, and decide whether the fit may be believed."""

from dataclasses import replace

import numpy as np

from calib.extract.matrix.cautions import DOUBTFUL_MISFIT, cautions, is_all_swept
from calib.extract.matrix.model import WORST_COUPLING, Detail, MatrixFit
from calib.extract.matrix.network import EmbeddedCircuit
from calib.extract.matrix.polish import polish
from calib.extract.matrix.rational import Rational, fit_rational
from calib.extract.matrix.result import MatrixExtraction, unsure_entries
from calib.extract.matrix.search import follow, glance, search
from calib.extract.matrix.suitability import Fault, Refusal, how_to_sweep, no_filter, poor_span
from calib.extract.matrix.traces import FEW_POINTS, LowpassTraces, traces_of
from calib.extract.matrix.twins import distance_from_target, mirrored, ranked
from calib.extract.slips import second_channel, wild_points, without_copy
from calib.filters.synthesis import in_line_matrix
from calib.filters.target import Target
from calib.filters.topology import with_signs_of
from calib.units import format_frequency
from instruments.sweep import Reals, Sweep

# The rms of what is left besides noise, as a share of a full reflection. Real filters leave 0.005.
WORST_MISFIT = 0.035
DOUBTFUL_COUPLING = 0.13  # a main-line coupling's error, as a fraction of its target
PLAINLY_OFF = 0.5  # in Ω
DECISIVE = 12.0  # by how much another explanation must beat the spec's, in units of χ²
_TOO_FAR_OFF = "If they are right, the filter is too far off: tune it by group delay."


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
    refusal = poor_span(sweep.frequency, target) or no_filter(traces.s)
    if refusal and refusal.fault is Fault.NO_FIT:
        refusal = replace(refusal, message=f"{refusal.message} {_TOO_FAR_OFF}")
    found = MatrixExtraction(sweep, target, traces, None, refusal)
    if refusal:
        return found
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
    target = found.target.matrix
    mirrors = mirrored(found.traces, target, fit) if fit.bend(target) < 2 * WORST_COUPLING else ()
    best, *others = ranked([fit.network.matrix, *mirrors], target)
    if best is not fit.network.matrix:
        found = found.as_twin(best)
    return replace(found, twins=tuple(others))


def causal(traces: LowpassTraces, order: int) -> tuple[LowpassTraces, Rational]:
    """Some simulators take time as exp(−jωt), which mirrors every phase."""
    rational = fit_rational(traces.thinned(FEW_POINTS), order)
    if rational.misfit > DOUBTFUL_MISFIT:
        other = fit_rational(traces.conjugate().thinned(FEW_POINTS), order)
        if other.misfit < rational.misfit / 2:
            return traces.conjugate(), other
    return traces, rational


def _is_usable(fit: MatrixFit, target: Reals) -> bool:
    """Whether it shows every part, or at least one resonator that is plainly far off."""
    unsure, offsets = unsure_entries(fit, target), np.abs(fit.network.matrix - target).diagonal()
    is_plain = offsets > np.maximum(PLAINLY_OFF, 3 * fit.u_matrix.diagonal())
    if fit.smooth_misfit >= WORST_MISFIT or fit.network.loss.mean() <= -0.003:
        return False
    if not unsure.any():
        is_certain = fit.is_exact and fit.detail < Detail.STRAYS and is_all_swept(fit)
        return bool(fit.bend(target) < WORST_COUPLING or is_certain)
    # Where the sweep shows little, a false minimum fits as well, but bends the couplings.
    return bool(fit.bend(target) < WORST_COUPLING and is_plain.any())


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
            Fault.SPAN, f"The span is too narrow to show every resonator. {how_to_sweep(target)}"
        )
    if fit.smooth_misfit > WORST_MISFIT:
        cause = f"No filter of order {target.order} fits the sweep ({fit.misfit:.2g} rms is left)"
    elif fit.bend(target.matrix) > WORST_COUPLING:
        cause = f"The model fits only with a coupling {100 * fit.bend(target.matrix):.0f} % off"
    else:
        cause = "The sweep does not show every resonator clearly enough to fit the model"
    return Refusal(
        Fault.NO_FIT,
        f"{cause}. Check the spec's order and couplings, the connections and the analyzer's "
        f"calibration. {_TOO_FAR_OFF}",
    )


def _other_filter(found: MatrixExtraction, last: EmbeddedCircuit | None) -> Refusal | None:
    """Whether the sweep is better explained by swapped ports, or by another order."""
    traces, target, fit = found.traces, found.target, found.trusted
    bar = _implausibility(fit, target.matrix) - DECISIVE
    # No rival can do better than to leave only the noise.
    if bar < _of_misfit(fit.noise):
        return None
    if _is_backward(found, last, bar):
        return Refusal(
            Fault.PORTS,
            "The ports are swapped: the sweep fits the design only back to front. Connect the "
            "analyzer's port 1 to the filter's input, at R1, and sweep again.",
        )
    if fit.smooth_misfit < DOUBTFUL_MISFIT and fit.bend(target.matrix) < DOUBTFUL_COUPLING:
        return None
    rational = fit_rational(traces.thinned(FEW_POINTS), target.order + 2)
    for order in (target.order + more for more in (-1, 1, -2, 2) if target.order + more > 1):
        if _rival(traces, in_line_matrix(order, target.spec.return_loss_db), rational) < bar:
            also = ", and that no resonator is far out of the band" * (order < target.order)
            return Refusal(
                Fault.ORDER,
                f"The sweep fits a filter of order {order} far better than the spec's order "
                f"{target.order}. Check that the spec is this filter's{also}.",
            )
    return None


def _is_backward(found: MatrixExtraction, last: EmbeddedCircuit | None, bar: float) -> bool:
    target, matrix = found.target.matrix, found.trusted.network.matrix
    backward = target[::-1, ::-1]
    if np.allclose(np.abs(target), np.abs(backward), atol=0.005):
        return False
    if np.any(np.triu(target, 2).astype(bool) != np.triu(backward, 2).astype(bool)):
        rational = fit_rational(found.traces.thinned(FEW_POINTS), found.target.order)
        return _rival(found.traces, backward, rational) < bar
    # The same matrix fits both ways round, so only the sizes of its couplings can tell, and they
    # may be far off. The unit's own history is the better judge, where there is one.
    turned = ranked([with_signs_of(matrix[::-1, ::-1], target)], target)[0]
    gain = distance_from_target(matrix, target) - distance_from_target(turned, target)
    return last is None and gain > 2 * DECISIVE


def _rival(traces: LowpassTraces, target: Reals, rational: Rational) -> float:
    fit = glance(traces, target, rational)
    if fit.smooth_misfit > 4 * WORST_MISFIT or fit.bend(target) > 2 * WORST_COUPLING:
        return np.inf
    fit = polish(traces.thinned(2 * FEW_POINTS), target, fit)
    # A last resonator that is far off looks like one fewer, with next to no output coupling.
    is_sound = _is_usable(fit, target) and fit.bend(target) < WORST_COUPLING
    return _implausibility(fit, target) if is_sound else np.inf


def _implausibility(fit: MatrixFit, target: Reals) -> float:
    """Like χ², but one wild entry counts for little."""
    of_strays = DECISIVE * (fit.detail is Detail.STRAYS)
    return _of_misfit(fit.misfit) + of_strays + distance_from_target(fit.network.matrix, target)


def _of_misfit(misfit: float) -> float:
    """It counts as a few dozen points."""
    return 40 * float(np.log(max(misfit, 3e-4)))
