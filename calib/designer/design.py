"""A whole design: the dimensions to cut, and what is to be expected of them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from calib.designer import cautions
from calib.designer import dimensions as sizing
from calib.designer.body import Body
from calib.designer.dimensions import Dimensions, Room
from calib.designer.environment import as_seen_in, describe, ends_of, middle_of, widened_for_loss
from calib.designer.irises import buildable_matrix, geometries_of, irises_of
from calib.designer.layout import Layout, arrange, place
from calib.designer.performance import (
    End,
    Stopband,
    Verdict,
    judge,
    return_loss_db,
    stopband_of,
    worst_of,
)
from calib.designer.tolerance import SIGMAS, Scatter, Study, monte_carlo, scatter_of, u_lengths_of
from calib.errors import CalibError
from calib.filters.spec import Spec
from calib.iris.cavity import unloaded_q
from calib.iris.conditions import Conditions
from calib.iris.formula import Formula
from calib.iris.model import KnowsItsError, Model
from calib.units import MICRON, MM
from instruments.sweep import Reals, decibels

MAX_TRIALS = 10_000
_ACCEPTED_SHORTFALL_DB = 2.0


@dataclass(frozen=True)
class Choices:
    """How the filter is to be made, in SI. docs/design.md explains each."""

    tolerance: float = 10 * MICRON
    trials: int = 1000
    seed: int = 0
    accept_db: float | None = None
    step: float | None = None
    screw_room: bool = False
    cavities_high: float | None = None
    irises_under: float | None = None  # a fraction of the normalised coupling

    def accepted_db(self, spec: Spec) -> float:
        """A design is exactly at its spec, so hardly any unit would reach that untuned."""
        if self.accept_db is not None:
            return self.accept_db
        promised = spec.acceptance.return_loss_db
        return promised - _ACCEPTED_SHORTFALL_DB if promised == spec.return_loss_db else promised

    def check(self, spec: Spec, height: float) -> None:
        ranges = {
            "The tolerance in mm": (self.tolerance, 0, height / 20, MM),
            "The number of trials": (self.trials, 0, MAX_TRIALS, 1),
            "The seed": (self.seed, 0, 2**64, 1),
            "The accepted return loss in dB": (self.accept_db, 0, 100, 1),
            "The step in mm": (self.step, MICRON / 10, height, MM),
            "The room for the cavities in MHz": (self.cavities_high, 0, spec.f0 / 20, 1e6),
            "The room for the irises in %": (self.irises_under, 0, 0.5, 0.01),
        }
        for name, (value, least, most, unit) in ranges.items():
            if value is not None and not least <= value <= most:
                raise CalibError(
                    f"{name} is {value / unit:g}. Give {least / unit:g} to {most / unit:g}."
                )


@dataclass(frozen=True, eq=False)
class Experience:
    """What earlier units showed. Arrays run over the irises' sizes, then the cavities' lengths."""

    source: str  # like `recut from 2 units`
    errors: Reals  # how much larger each part acts than it is drawn
    covariance: Reals  # of the next unit's errors about those, besides the tolerance
    qu: float | None


@dataclass(frozen=True, eq=False)
class Design:
    """Return losses are without conductor loss, as the spec's is.

    They and the verdicts are the worst over the spec's range of temperature. The dimensions are
    worked out in the middle of that range, for a spec whose band is wide enough to cover it.
    """

    spec: Spec
    model: str
    choices: Choices
    cut: Dimensions
    finished: Dimensions  # what screws make of `cut`, if room was left for them; else `cut`
    u_lengths: tuple[float | None, ...]  # of each cavity, where the workshop is known
    layout: Layout
    polished: bool
    room: Room | None
    qu_source: str | None  # like `smooth silver`, unless the spec states it
    ends: tuple[End, ...]  # of the finished filter
    return_loss_db: float  # as cut
    unrounded_return_loss_db: float | None
    acceptance_return_loss_db: float  # of the finished filter, over the band that it is sold for
    lossy_return_loss_db: float  # the same with loss, as an analyzer will show it
    insertion_loss_db: float  # at f0
    study: Study | None
    warnings: tuple[str, ...] = ()

    @property
    def conditions(self) -> Conditions:
        return self.cut.conditions

    @property
    def conditions_text(self) -> str:
        walls = f"walls with Qu = {self.qu:.0f}" if self.qu else "perfect walls"
        return f"{describe(self.spec.environment)}, and {walls}"

    @property
    def qu(self) -> float | None:
        return self.conditions.qu

    @property
    def finished_return_loss_db(self) -> float:
        return min(end.return_loss_db for end in self.ends)

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        return tuple(map(worst_of, zip(*(end.verdicts for end in self.ends), strict=True)))

    @property
    def in_spec(self) -> bool:
        return self.meets_return_loss and all(verdict.passed for verdict in self.verdicts)

    @property
    def meets_return_loss(self) -> bool:
        wanted = self.spec.acceptance.return_loss_db
        return self.acceptance_return_loss_db >= wanted - cautions.ROUNDING_DB

    @cached_property
    def stopband(self) -> Stopband:
        return stopband_of(self.finished.network(self.qu), self.finished.spec)


def make_design(
    spec: Spec, model: Model, choices: Choices, experience: Experience | None = None
) -> Design:
    qu, qu_source = _walls(spec, model, experience)
    conditions = middle_of(spec, qu)
    widened, matrix = as_seen_in(spec, conditions), buildable_matrix(spec)
    irises, cells = irises_of(widened, matrix, conditions), arrange(spec)
    choices.check(spec, irises[0].geometry.guide.b)
    polished = not isinstance(model, Formula)
    if polished:
        # By the spec's own Qu, so that a second cut aims at the same band as the first.
        widened = widened_for_loss(widened, matrix, conditions_of(spec).qu)
    ideal = (sizing.polished if polished else sizing.from_matrix)(widened, model, irises, matrix)

    covariance = experience.covariance if experience else None
    scatter = scatter_of(ideal, model, choices.tolerance, covariance)
    room = _room(spec, choices, scatter)
    exact = sizing.with_room(ideal, model, room) if room else ideal
    screwed = room.screwed if room else ()
    cut = sizing.rounded(exact, model, choices.step, down=screwed) if choices.step else exact
    finished = sizing.once_tuned(cut, ideal, room) if room else cut
    u_lengths = u_lengths_of(cut, model)
    if experience:
        cut, u_lengths = _allowing_for(experience, cut)

    def worst_db(body: Body, band: tuple[float, float]) -> float:
        return return_loss_db(at_ends(body, spec, qu), *band)

    body, lossy = finished.network(), finished.network(qu)
    ends = tuple(_end(part, spec, conditions) for part in at_ends(body, spec, qu))
    accepted = spec.acceptance.start, spec.acceptance.stop
    study = None
    if choices.trials:
        study = monte_carlo(
            cut,
            ideal,
            scatter,
            ends,
            band=accepted,
            accepted_db=choices.accepted_db(spec),
            trials=choices.trials,
            seed=choices.seed,
        )
    design = Design(
        spec=spec,
        model=f"{model.name}, {experience.source}" if experience else model.name,
        choices=choices,
        cut=cut,
        finished=finished,
        u_lengths=u_lengths,
        layout=place(cut, cells),
        polished=polished,
        room=room,
        qu_source=qu_source,
        ends=ends,
        return_loss_db=worst_db(cut.network(), spec.band_edges),
        unrounded_return_loss_db=worst_db(exact.network(), spec.band_edges)
        if choices.step
        else None,
        acceptance_return_loss_db=worst_db(body, accepted),
        lossy_return_loss_db=worst_db(lossy, accepted),
        insertion_loss_db=-float(decibels(lossy.response(np.array([spec.f0])).s21)[0]),
        study=study,
    )
    return replace(design, warnings=tuple(cautions.warnings_about(design, model, matrix)))


def conditions_of(spec: Spec) -> Conditions:
    """The middle of the spec's range, with the Qu that it states or that its metal gives."""
    conductivity = spec.conductivity
    return middle_of(
        spec, unloaded_q(geometries_of(spec)[0], conductivity) if conductivity else spec.qu
    )


def at_ends(body: Body, spec: Spec, qu: float | None) -> list[Body]:
    """The same part at the coldest and the hottest that the spec asks for."""
    return [body.under(conditions) for conditions in ends_of(spec, qu)]


def _walls(
    spec: Spec, model: Model, experience: Experience | None
) -> tuple[float | None, str | None]:
    """The best that is known of the cavities' Qu, and where that comes from."""
    if experience and experience.qu:
        return experience.qu, "as measured"
    if (stated := conditions_of(spec)).qu:
        return stated.qu, f"smooth {spec.plating or spec.material}" if spec.conductivity else None
    if isinstance(model, KnowsItsError):  # It may have learnt the walls from gauged fixtures.
        geometry = geometries_of(spec, stated)[0]
        walls = model.predict(geometry, sum(model.size_limits(geometry)) / 2).geometry.conditions
        return walls.qu, "like the model's fixtures"
    return None, None


def _end(body: Body, spec: Spec, middle: Conditions) -> End:
    lossy = body.with_loss(middle.qu)
    return End(
        body.geometry.conditions,
        shift=spec.f0 * (middle.factor / body.factor - 1),
        return_loss_db=return_loss_db([body], *spec.band_edges),
        verdicts=tuple(judge(mask, lossy, spec, body.frequency_range) for mask in spec.masks),
    )


def _allowing_for(
    experience: Experience, meant: Dimensions
) -> tuple[Dimensions, tuple[float | None, ...]]:
    """Each part drawn smaller by as much as it acts larger, and the lengths' uncertainties."""
    count, u = len(meant.holes), np.sqrt(experience.covariance.diagonal())
    holes = tuple(
        replace(hole, stated=replace(hole.stated, size=hole.size - error), u_size=u_size)
        for hole, error, u_size in zip(
            meant.holes, experience.errors.tolist(), u.tolist(), strict=False
        )
    )
    for hole in holes:
        hole.iris.geometry.check_size(hole.size)
    return replace(meant, holes=holes, allowances=experience.errors[count:]), tuple(
        u[count:].tolist()
    )


def _room(spec: Spec, choices: Choices, scatter: Scatter) -> Room | None:
    """Unless it is given, enough that hardly any unit needs a screw to come out."""
    high, under = choices.cavities_high, choices.irises_under
    if not choices.screw_room and high is None and under is None:
        return None
    if high is None:
        high = SIGMAS * float(np.linalg.norm(scatter.detuning, axis=0).max())
    # A spec that lists no screws at all has not yet said which irises go without.
    has_screw = [pair in spec.screws or not spec.screws for pair in spec.couplings]
    if under is None:
        widest = np.linalg.norm(scatter.couplings, axis=0).max(where=has_screw, initial=0)
        under = 1 - math.exp(-SIGMAS * widest)
    elif under and not any(has_screw):
        raise CalibError(
            "The spec's [screws] gives no iris a screw, so none can be cut under. List those that "
            'have one, like "1-2" = "?".'
        )
    return Room(high, under, tuple(compress(spec.couplings, has_screw)))
