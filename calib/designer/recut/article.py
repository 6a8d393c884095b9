"""One first article: how its parts act, or why its sweep cannot be of this filter."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from calib.designer.holes import FIELD
from calib.designer.recut.bench import adapters_in, has_room_for_adapters, of_presets, systematic
from calib.designer.recut.fit import FilterFit
from calib.designer.recut.search import WORST_MISFIT, search
from calib.errors import CalibError
from calib.extract.cables import through
from calib.extract.measured import Measured
from calib.extract.slips import wild_points, without_copy
from calib.filters.target import Target
from calib.hardware.filter import Filter
from calib.iris.cavity import unloaded_q
from calib.iris.conditions import LAB_AIR, Conditions
from calib.iris.metals import METALS
from calib.iris.model import Prediction
from calib.iris.solver import sensitivity
from calib.units import MICRON, MM, format_frequency
from instruments.sweep import Reals, Sweep

_DOUBTFUL = 0.01  # of a full reflection
_AS_DRAWN = 0.5 * MICRON  # all parts together, which no workshop reaches by chance
# No workshop misses most dimensions by more than this, or this share of the guide's width.
_WORST_ERROR, _WORST_SHARE = 150 * MICRON, 0.0065


@dataclass(frozen=True, eq=False)
class Article:
    """Arrays run over `Filter.sizes`."""

    sweep: Sweep
    fit: FilterFit
    body: Filter  # the perfect part that acts as this one does
    drawn: Reals
    covariance: Reals  # of the sizes, from the sweep alone
    presets: Reals  # likewise, from the depths of its screws
    systematic: Reals  # likewise, from what no number of units averages away
    qu: float | None  # None where the sweep does not show it
    is_lossless: bool  # as no metal is, so the sweep is a solver's
    warnings: tuple[str, ...] = ()
    adapter_bound: float = 0.0  # on what an adapter that does not show may add to an error
    is_oriented: bool = True  # whether it is known which end was at port 1

    @property
    def name(self) -> str:
        return self.sweep.origin.source or "The sweep"

    @property
    def conditions(self) -> Conditions:
        return replace(self.body.geometry.conditions, qu=self.qu)

    @property
    def errors(self) -> Reals:
        """How much larger each part acts than it was drawn."""
        return self.body.sizes - self.drawn

    @property
    def u_errors(self) -> Reals:
        return np.sqrt((self.covariance + self.presets + self.systematic).diagonal())

    @property
    def lopsided(self) -> Reals:
        """The part of `errors` that has the other sign if the other end was at port 1."""
        if self.is_oriented:
            return np.zeros(self.drawn.size)
        return np.asarray(self.body.sizes - self.body.sizes[self.body.mirror]) / 2

    def turned(self) -> "Article":
        """As it is if its end L was at port 1."""
        mirror = np.array(self.body.mirror)
        both = np.ix_(mirror, mirror)
        return replace(
            self,
            body=self.body.resized(self.body.sizes[mirror]),
            covariance=self.covariance[both],
            presets=self.presets[both],
            systematic=self.systematic[both],
        )

    def measured(self, target: Target) -> Measured:
        """The sweep as evidence for the judge."""
        fit = self.fit

        def cables(frequency: Reals) -> Reals:
            gains = np.abs(through(fit.cable_values, fit.cable_terms))
            return np.array([np.interp(frequency, fit.traces.frequency, gain) for gain in gains])

        return Measured(self.sweep, target.under(self.conditions), cables)

    def couplings(self, f0: float, u_sizes: Reals) -> list[Prediction]:
        """What each iris would measure at f0 in lab air, as a fixture."""
        found = []
        for iris, u_size in zip(self.body.irises, u_sizes.tolist(), strict=True):
            geometry = replace(iris.geometry, f0=f0, conditions=replace(LAB_AIR, qu=self.qu))
            acts = FIELD.predict(geometry, iris.size)
            found.append(replace(acts, u_value=acts.value * abs(sensitivity(FIELD, acts)) * u_size))
        return found


def examine(sweep: Sweep, drawn: Filter, target: Target, port_1: str | None = "S") -> Article:
    """`drawn` is the sheet's part. It and the target are in the sweep's conditions.

    `port_1` is the end that was at port 1, S or L, if that is known.
    """
    drawn = replace(drawn, held_offsets=drawn.layout.offsets)  # A long cavity moves no hole.
    sweep = without_copy(sweep)
    if port_1 == "L" and "S22" in sweep.s:
        sweep, port_1 = sweep.on_ports([2, 1]), "S"
    if port_1 == "L" and not _is_reversible(drawn):
        raise CalibError("It has no S22, and was swept from the end L. Sweep it from S too.")
    fit, other_filter = search(sweep, drawn, target)
    loss, u_loss = fit.loss, float(np.sqrt(fit.covariance[-1, -1]))
    silver = 1 / unloaded_q(drawn.geometry, METALS["silver"].conductivity)
    is_lossless = loss + 3 * u_loss < silver / 4
    qu = 1 / loss if loss > 3 * u_loss and not is_lossless else None
    own, shared = fit.covariance[:-1, :-1], systematic(fit, is_lossless=is_lossless)
    presets = of_presets(fit) if drawn.screws and not is_lossless else 0 * own
    article = Article(sweep, fit, fit.body, drawn.sizes, own, presets, shared, qu, is_lossless)
    if not is_lossless and fit.misfit < WORST_MISFIT:
        article = _allowing_for_adapters(article)
    if port_1 == "L":
        article = article.turned()
    elif port_1 is None and _is_reversible(drawn):
        article = replace(article, is_oriented=_tells_its_ends(article, article.turned(), target))
    if cause := next(_objections(article, target), None):
        raise CalibError(f"{other_filter} {cause}".strip())
    return replace(article, warnings=(*sweep.warnings, *article.warnings, *_doubts(article)))


def _allowing_for_adapters(article: Article) -> Article:
    """The errors stay as found, since a workshop too misses the end irises most."""
    least_spread = _worst_error(article.body) / 7
    added, covariance, are_plain = adapters_in(article.fit, article.errors, least_spread)
    if are_plain:
        remark = (
            f"Its ends act up to {abs(added).max() / MM:.2f} mm further off than its other parts, "
            "as they do behind an adapter that the calibration left out, and their u allows for "
            "that. If one was in the line, calibrate at the flanges and sweep again before you "
            "cut."
        )
        return replace(article, systematic=article.systematic + covariance, warnings=(remark,))
    most = 2 * np.sqrt(covariance.max())
    return replace(article, adapter_bound=most * has_room_for_adapters(article.fit))


def _is_reversible(drawn: Filter) -> bool:
    """Whether only sizes tell its ends apart."""
    walls = {iris.pair: (iris.geometry.kind, iris.geometry.thickness) for iris in drawn.irises}
    return drawn.mirror is not None and all(walls[p] == walls[drawn.turned(p)] for p in walls)


def _tells_its_ends(one: Article, other: Article, target: Target) -> bool:
    """Whether the sweep fits the sheet far better as `one`, and chance errors cannot be why."""
    off, u = np.linalg.norm(one.errors), np.sqrt(np.trace(one.covariance))
    is_symmetric = np.allclose(abs(target.matrix), abs(target.matrix[::-1, ::-1]), atol=0.005)
    if is_symmetric and off > _AS_DRAWN:
        return False
    return bool(np.linalg.norm(other.errors) > 3 * (off + u))


def _worst_error(body: Filter) -> float:
    return max(_WORST_ERROR, _WORST_SHARE * body.guide.a)


def _objections(article: Article, target: Target) -> Iterator[str]:
    fit, names, errors = article.fit, article.body.names, article.errors
    if fit.misfit > WORST_MISFIT:
        yield (
            f"No dimensions of this filter give it: {fit.misfit:.2g} rms of the sweep is left. "
            "Check that it is a sweep of the filter on this sheet, with no screws but the sheet's, "
            "and that the analyzer was calibrated at the flanges."
        )
    if article.sweep.origin.correction == "off":
        yield "The analyzer's correction was off. Calibrate it at the flanges, and sweep again."
    u = np.sqrt(article.covariance.diagonal())
    if article.body.mirror and _tells_its_ends(article.turned(), article, target):
        yield (
            "It fits the sheet far better back to front, so the ports are swapped. Check which "
            "end was at port 1, and say so."
        )
    for group in np.split(np.arange(errors.size), [article.body.order]):
        if np.median(abs(errors[group])) > _worst_error(article.body):
            worst = group[abs(errors[group]).argmax()]
            yield (
                f"It fits only with most dimensions far from the sheet's, {names[worst]} by "
                f"{errors[worst] / MM:+.2f} mm. That is another filter, not a workshop's error. "
                "Check that the sweep and the sheet belong together."
            )
    beyond = (abs(errors) - 2 * u) / np.minimum(5 * _worst_error(article.body), article.drawn / 6)
    if beyond.max() > 1:
        worst = beyond.argmax()
        yield (
            f"It fits only with {names[worst]} about {errors[worst] / MM:+.1f} mm off, which is "
            "too far to correct. Check that this part is there and is as drawn, and that "
            "the sweep and the sheet belong together."
        )
    if u.max() > _worst_error(article.body) / 3:
        yield (
            f"It does not show {names[u.argmax()]}, which is uncertain by {u.max() / MM:.2g} mm. "
            "Check that it is a sweep of this filter. If it is, sweep a wider span with a narrower "
            "IF bandwidth."
        )


def _doubts(article: Article) -> Iterator[str]:
    fit, names = article.fit, article.body.names
    if fit.traces.conjugated:
        yield "Its phase runs backward in time, so its conjugate was fitted."
    if len(fit.traces.s) < 3:
        yield (
            "It has no S22, so what port 2 reflects passes for an error of the far end, whose "
            "uncertainty allows for it. Measure S22 too before you cut."
        )
    for frequency in fit.traces.frequency[wild_points(fit.residuals)][:1]:
        yield f"It has a wild point at {format_frequency(frequency)}. Sweep again."
    if (mismatch := fit.mismatches.sizes.max()) > _DOUBTFUL:
        yield (
            f"A port has a mismatch of about {mismatch:.2f}, which has widened the uncertainties. "
            "Check the calibration and the adapters."
        )
    if (left := np.hypot(fit.misfit, fit.fault)) > _DOUBTFUL:
        yield (
            f"The filter's dimensions leave {left:.2g} rms of it unexplained, which has "
            "widened the uncertainties. Check the calibration and the adapters, and that no screw "
            "or burr is in the filter."
        )
    wild = np.flatnonzero(abs(article.errors) > 2 / 3 * _worst_error(article.body))
    if wild.size:
        listed = ", ".join(f"{names[i]} ({article.errors[i] / MM:+.3f} mm)" for i in wild)
        yield (
            f"These act further from the drawing than machining explains: {listed}. Gauge them "
            "before you cut again, because a slip that is not repeated must not be corrected."
        )
