"""The fit of one cavity or of a pair, and the refusal of sweeps that are of anything else."""

import cmath
from collections.abc import Iterable
from itertools import product

import numpy as np

from calib.extract.cables import best_delay, shapes
from calib.extract.resonators import checks
from calib.extract.resonators.fit import CavityFit
from calib.extract.resonators.model import OFFSET
from calib.extract.resonators.result import ExtractionError
from calib.extract.resonators.selection import find_poles, fit_near, plain_fit
from calib.extract.resonators.starts import Poles, combination
from calib.extract.resonators.traces import Span, SParameter, hertz, running_median
from instruments.sweep import Complexes, Sweep, listed

_FAINTEST_TRACE = 6.0
_MOST_UNEQUAL = 1.15  # nepers by which a slope may lift one peak above the other: 10 dB
_DEEP = 0.7  # of a reflection's top
_FILTERS_MISFIT = 0.05
_WIDEST_SPLIT = 0.15  # along ln f
# In nepers and radians. Where an analyzer's bands meet, the trace steps by a few per cent.
_LARGEST_STEP, _LARGEST_COARSE_STEP = 0.7, 0.06
_SLIGHT_MISFIT = 0.025
_FAINT = 80  # the signal below which a row of cavities can pass for two within the noise


def fit_cavity(data: Span) -> CavityFit:
    fit = fit_near(data, _poles_in(data, cavities=1))
    checks.check_resonance(data, fit)
    return fit


def fit_pair(sweep: Sweep) -> CavityFit:
    """The fit of as many of the traces as show the pair well."""
    through, back = _distinct(sweep, "S21", "S12"), _distinct(sweep, "S11", "S22")
    if not through + back:
        raise ExtractionError(
            f"k is read from ports 1 and 2, but the sweep has only {listed(sweep.s)}. Measure S21."
        )
    data = Span.of(sweep, through + back)
    poles = _poles_in(data, cavities=2)
    fit = fit_near(data, poles)
    faint = [
        t.name
        for t, s in zip(data.traces, fit.scatters, strict=True)
        if not s.signal > _FAINTEST_TRACE
    ]
    useful = [name for name in through + back if name == data.lead.name or name not in faint]
    if len(useful) < len(data.traces):
        fit = fit_near(Span.of(sweep, useful), poles)
    try:
        checks.check_resonance(data, fit)
        _check_pair(fit)
    except ExtractionError:
        _refuse_one_cavity(data, None)
        raise
    if data.lead.reflects or not fit.scatters[0].is_white:
        _refuse_one_cavity(data, fit)
    _refuse_two_modes(fit)
    _refuse_hidden_peaks(fit)
    _refuse_three_cavities(fit)
    _refuse_longer_row(fit)
    return fit


def _distinct(sweep: Sweep, first: str, second: str) -> list[str]:
    """Those of the two that the sweep has. A copy of a trace is no second measurement."""
    names = [name for name in (first, second) if name in sweep.s]
    copied = len(names) == 2 and np.array_equal(sweep.s[first], sweep.s[second])
    return names[:1] if copied else names


def _check_pair(fit: CavityFit) -> None:
    """Refuse two poles that two coupled, passive cavities would not have."""
    model, coupling = fit.model, cmath.sqrt(fit.model.coupling)
    coarse = fit.data.step_at(model.poles[0].real) / 4
    places = fit.data.position(np.exp(np.real(model.poles)))
    plausible = (
        abs(coupling.imag) < 0.5 * coupling.real
        and abs(model.shared[OFFSET].imag) < 2 * model.loss_allowance + coarse
        and np.ptp(np.log(np.abs(fit.model.cable(0, places)))) < _MOST_UNEQUAL
    )
    if not plausible:
        raise checks.misfit(fit)


def _poles_in(data: Span, cavities: int) -> Poles:
    """A whole filter is told without a long fit: many deep dips, which the poles do not explain.

    Ripple and slow noise can also split a dip, but then the poles still fit.
    """
    if (poles := find_poles(data, cavities)) is None:
        raise checks.no_resonance(data)
    reflections = [data.traces[row] for row in data.reflections]
    count, name = max(((_deep_dips(trace), trace.name) for trace in reflections), default=(0, ""))
    if count < 3:
        return poles
    lead = data.tame_lead.thinned(poles)
    left = plain_fit(lead, poles, rounds=1).scatters[0]
    top = np.abs(lead.lead.values).max()
    if left.misfit < _FILTERS_MISFIT and left.deviation < _FILTERS_MISFIT * top / 2:
        return poles
    raise ExtractionError(
        f"{name} has {count} deep dips: more resonances than a fixture of this --kind has. A whole "
        "filter is for `calib tune filter` or `calib recut`. For a fixture, narrow the span to the "
        "wanted mode, or give --from and --to."
    )


def _deep_dips(trace: SParameter) -> int:
    """The minima that are deep, and clear of its noise."""
    size = np.abs(trace.values)
    if size.min() > _DEEP * size.max():
        return 0
    size = running_median(size, 1)
    top = float(size.max())
    rise = max(0.02 * top, 12 * trace.noise)
    turns = np.flatnonzero(np.diff(np.sign(np.diff(size)))) + 1
    count, falling, extreme = 0, False, float(size[0])
    for level in size[[*turns, -1]].tolist():
        if abs(level - extreme) > rise and (level > extreme) == falling:
            count += falling and extreme < _DEEP * top
            falling, extreme = not falling, level
        else:
            extreme = min(extreme, level) if falling else max(extreme, level)
    return count


def _refuse_one_cavity(data: Span, pair: CavityFit | None) -> None:
    """Raise if one cavity explains the lead trace, and about as well as `pair` does."""
    try:
        single = fit_cavity(data.alone())
    except ExtractionError:
        return
    if single.stray_height > 0.03:
        return
    if pair is not None:
        if single.scatters[0].deviation > 1.3 * pair.scatters[0].deviation:
            return
        sure = pair.is_white or not data.lead.reflects
        low, high = single.data.x[[0, -1]]
        if sure and any(not low < pole.real < high for pole in pair.model.poles):
            return
    if single.points_on_peak < 1:  # the other peak may lie between two points
        raise checks.too_coarse(single)
    place = single.model.poles[0].real
    room = min(place - data.x[0], data.x[-1] - place)
    advice = (
        "Check" if room > _WIDEST_SPLIT else "Widen the span to take in the other peak, and check"
    )
    raise ExtractionError(
        f"{data.lead.name} shows only one resonator, at {hertz(place)}, and k needs "
        f"two. {advice} that neither cavity is shorted or far off tune. For an input/output iris, "
        "give --kind io."
    )


def _refuse_two_modes(pair: CavityFit) -> None:
    lower, upper = sorted(pole.real for pole in pair.model.poles)
    if upper - lower > _WIDEST_SPLIT or _has_further_modes(pair):
        raise ExtractionError(
            f"The resonances at {hertz(lower)} and {hertz(upper)} are not one mode split by an "
            "iris: they are two modes, or harmonics, of one resonator. Narrow the span to one of "
            "them, and check what is connected."
        )


def _has_further_modes(pair: CavityFit) -> bool:
    """Whether transmission has the skirts of more modes, at equal steps beyond these two.

    Nothing else tells two modes of one resonator from a pair. Its S21 goes as 1/sin, not as 1/D.
    """
    data, (lower, upper) = pair.data, np.exp(pair.model.poles)
    if data.lead.reflects or not data.lead.has_phase:
        return False
    turned = data.lead.values * np.exp(-1j * np.angle(pair.model.cable(0, data.t)))
    along = (data.frequency - lower) / (upper - lower)
    bends = 1j * shapes(data.t, pair.model.bends.shape[1]) * turned

    def left_over(shape: Complexes) -> float:
        """With any leakage, gain and slope of gain, and with the cable's phase bent anew."""
        own = np.array([np.ones_like(shape), shape, shape * data.t])
        columns, values = np.vstack([own, 1j * own, bends]).view(float).T, turned.view(float)
        return float(np.linalg.norm(values - columns @ combination(columns, values).real) ** 2)

    of_pair, of_modes = left_over(1 / (along * (1 - along))), left_over(1 / np.sin(np.pi * along))
    # Ripple or a spurious mode may also lean that way, but the modes explain little of those.
    beyond_noise = of_pair - np.linalg.norm(pair.residuals[0]) ** 2
    return bool(of_pair - of_modes > max(25 * pair.scatters[0].effective ** 2, beyond_noise / 2))


def _refuse_hidden_peaks(pair: CavityFit) -> None:
    """Raise if what was set aside as steps or wild points may be the peaks of more cavities."""
    is_coarse = pair.points_on_peak < 1
    steps = np.abs(pair.model.steps)
    places = np.real(pair.model.poles)
    lone = [x for x in np.log(pair.wild) if abs(places - x).min() > 2 * pair.data.step_at(x)]
    if (is_coarse and lone) or np.any(
        steps > (_LARGEST_COARSE_STEP if is_coarse else _LARGEST_STEP)
    ):
        raise _more_cavities(pair)


def _refuse_longer_row(pair: CavityFit) -> None:
    """Raise if three or four equal cavities explain a faint transmission better than two."""
    data, lead = pair.data, pair.data.lead
    if lead.reflects or not lead.has_phase or pair.scatters[0].signal > _FAINT:
        return
    lower, upper = pair.model.poles
    centre, split = (lower + upper) / 2, abs((upper - lower).real)

    def left_over(poles: Iterable[complex]) -> float:
        shape = 1 / np.prod([data.x - pole for pole in poles], axis=0)
        basis = np.column_stack([np.ones_like(shape), shape / np.abs(shape).max()])
        return best_delay(data.t, lead.values, basis)[1]

    def row(count: int, k: float, loss: float) -> Complexes:
        modes = np.cos(np.pi * np.arange(1, count + 1) / (count + 1))
        return np.asarray(centre.real + k * split * modes + 1j * loss * centre.imag)

    rows = product((3, 4), np.linspace(0.7, 1.8, 12), (0.6, 0.8, 1.0, 1.3))
    best = min(left_over(row(*shape)) for shape in rows)
    if left_over((lower, upper)) - best > 9 * pair.scatters[0].deviation ** 2:
        raise _more_cavities(pair)


def _more_cavities(pair: CavityFit) -> ExtractionError:
    return ExtractionError(
        f"{pair.data.lead.name} shows signs of more than two resonances. Check that just two "
        "cavities are connected; then narrow the span, or take more points. A whole filter is for "
        "`calib tune filter`."
    )


def _refuse_three_cavities(pair: CavityFit) -> None:
    """Raise if a third cavity explains transmission better. Merged peaks hide one from the eye."""
    lead, (lower, upper) = pair.data.alone(), pair.model.poles
    if pair.data.lead.reflects or (upper - lower).real > 8 * pair.model.width:
        return
    is_patched = pair.model.has_stray or pair.model.joins
    if is_patched and pair.misfit > _SLIGHT_MISFIT:
        raise _more_cavities(pair)  # a true spurious mode or step would have left less
    if pair.is_white and not pair.model.degree and pair.data.reflections:
        return  # the reflections would have shown it
    two = plain_fit(lead, (lower, upper))
    # Across so few linewidths no cable ripples much, so a background may not excuse a misfit.
    if two.scatters[0].misfit > _SLIGHT_MISFIT and not (pair.model.has_stray or pair.smoothing):
        raise checks.misfit(pair)
    centre = complex(pair.model.centre.real, 1.2 * pair.model.centre.imag)
    half = 0.7 * (upper - lower).real
    three = plain_fit(lead, (centre - half, centre + half, centre))
    widths = np.abs(np.imag(three.model.poles))
    places = np.real(three.model.poles)
    alike = widths.max() < 3 * widths.min() and np.all((lead.x[0] < places) & (places < lead.x[-1]))
    if alike and three.gain_over(two) > 15:
        raise checks.misfit(pair)
