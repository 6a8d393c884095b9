"""A whole design: the dimensions to cut, and what is to be expected of them."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from calib.designer import dimensions as sizing
from calib.designer.cascade import frequency_range
from calib.designer.dimensions import Dimensions, Room
from calib.designer.holes import Hole
from calib.designer.irises import buildable_matrix, irises_of, is_in_line
from calib.designer.layout import Layout, arrange, place
from calib.designer.network import unloaded_q
from calib.designer.performance import Verdict, judge, return_loss_db
from calib.designer.tolerance import SIGMAS, Scatter, Study, monte_carlo, scatter_of
from calib.errors import CalibError
from calib.filters import circuit
from calib.filters.spec import Spec
from calib.iris.formula import Formula
from calib.iris.model import Model
from calib.units import MICRON, MM, format_frequency
from instruments.sweep import Reals, decibels

MAX_TRIALS = 10_000
_ACCEPTED_SHORTFALL_DB = 2.0
_ROUNDING_DB = 0.05  # what a matrix printed to four decimals may lose
_CIRCUIT_REACH = 0.05  # of f0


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
        default = spec.return_loss_db - _ACCEPTED_SHORTFALL_DB
        return default if self.accept_db is None else self.accept_db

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
class Design:
    """Return losses are the worst over the passband without conductor loss, as the spec's is."""

    spec: Spec
    model: str
    choices: Choices
    cut: Dimensions
    finished: Dimensions  # what screws make of `cut`, if room was left for them; else `cut`
    layout: Layout
    polished: bool
    room: Room | None
    qu: float | None
    return_loss_db: float  # as cut
    finished_return_loss_db: float
    unrounded_return_loss_db: float | None
    insertion_loss_db: float  # at f0
    verdicts: tuple[Verdict, ...]
    study: Study | None
    warnings: tuple[str, ...]

    @property
    def in_spec(self) -> bool:
        return self.meets_return_loss and all(verdict.passed for verdict in self.verdicts)

    @property
    def meets_return_loss(self) -> bool:
        return self.finished_return_loss_db >= self.spec.return_loss_db - _ROUNDING_DB


def make_design(spec: Spec, model: Model, choices: Choices) -> Design:
    matrix = buildable_matrix(spec)
    irises, cells = irises_of(spec, matrix), arrange(spec)
    geometry = irises[0].geometry
    choices.check(spec, geometry.guide.b)
    polished = is_in_line(spec) and not isinstance(model, Formula)
    ideal = (sizing.polished if polished else sizing.from_matrix)(spec, model, irises, matrix)

    scatter = scatter_of(ideal, model, choices.tolerance)
    room = _room(spec, choices, scatter)
    exact = sizing.with_room(ideal, model, room) if room else ideal
    screwed = room.screwed if room else ()
    cut = sizing.rounded(exact, model, choices.step, down=screwed) if choices.step else exact
    finished = sizing.once_tuned(cut, ideal, room) if room else cut

    qu = unloaded_q(geometry, spec.conductivity) if spec.conductivity else spec.qu
    lossy = finished.network(qu)
    verdicts = [judge(mask, lossy, spec, frequency_range(geometry.guide)) for mask in spec.masks]
    study = None
    if choices.trials:
        study = monte_carlo(
            cut,
            ideal,
            scatter,
            verdicts,
            qu=qu,
            accepted_db=choices.accepted_db(spec),
            trials=choices.trials,
            seed=choices.seed,
        )
    layout = place(cut, cells)
    reached = return_loss_db(finished.network(), spec)
    return Design(
        spec=spec,
        model=model.name,
        choices=choices,
        cut=cut,
        finished=finished,
        layout=layout,
        polished=polished,
        room=room,
        qu=qu,
        return_loss_db=return_loss_db(cut.network(), spec),
        finished_return_loss_db=reached,
        unrounded_return_loss_db=return_loss_db(exact.network(), spec) if choices.step else None,
        insertion_loss_db=-float(decibels(lossy.response(np.array([spec.f0])).s21)[0]),
        verdicts=tuple(verdicts),
        study=study,
        warnings=(
            *_shortfall(spec, model, matrix, reached, rounded=bool(choices.step)),
            *_mask_warnings(spec, verdicts, geometry.guide.next_cutoff),
            *_layout_warnings(cut, layout),
            *_hole_warnings(cut.holes),
        ),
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


def _shortfall(
    spec: Spec, model: Model, matrix: Reals, reached: float, *, rounded: bool
) -> Iterator[str]:
    if reached >= spec.return_loss_db - _ROUNDING_DB:
        return
    text = (
        f"The return loss is {reached:.1f} dB, short of the {spec.return_loss_db:g} dB specified."
    )
    if (own := circuit.return_loss_db(matrix)) < spec.return_loss_db - _ROUNDING_DB:
        text += f" The [matrix] itself gives {own:.1f} dB over this band."
    if isinstance(model, Formula):
        text += (
            " The diameters are the formula's, and the field solution finds other couplings in "
            "them. Use --model fullwave, or tune with screws."
        )
    if rounded:
        text += " The diameters are rounded: use a finer step, or leave room for iris screws."
    yield text


def _mask_warnings(spec: Spec, verdicts: Sequence[Verdict], next_cutoff: float) -> Iterator[str]:
    for verdict in verdicts:
        mask = verdict.mask
        name = (
            f"The {mask.kind.replace('_', ' ')} mask from {format_frequency(mask.start)} to "
            f"{format_frequency(mask.stop)}"
        )
        reach = max(spec.f0 - mask.start, mask.stop - spec.f0) / spec.f0
        if verdict.passed is None:
            yield f"{name} reaches above the range that can be predicted, so it has no verdict."
        elif not verdict.passed:
            yield f"{name} is not met."
        elif reach > _CIRCUIT_REACH and not is_in_line(spec):
            yield (
                f"{name} reaches far from the band, where the circuit model does not hold: it "
                "knows neither dispersion nor the cavities' other resonances."
            )
        elif mask.stop > next_cutoff:
            yield (
                f"{name} reaches above {format_frequency(next_cutoff, 4)}, where the guide carries "
                "a second mode. A screw or any asymmetry can leak through it."
            )


def _layout_warnings(cut: Dimensions, layout: Layout) -> Iterator[str]:
    if not is_in_line(cut.spec):
        yield (
            "This filter is folded, so it is not polished, and its response is that of the circuit "
            "model. Dispersion can cost a few dB of return loss: allow for tuning screws."
        )
    for hole, offset in zip(cut.holes, layout.off_centre, strict=True):
        # The field along a side wall is a cosine, in each of the two cavities.
        lost = np.sin(np.pi * offset / hole.iris.geometry.closed_length) ** 2
        if lost > 0.002:
            yield (
                f"Iris {hole.iris.name} lies {offset / MM:.2f} mm from the middle of its cavities, "
                f"whose lengths differ. It will couple about {100 * lost:.1f} % less than stated."
            )


def _hole_warnings(holes: Sequence[Hole]) -> Iterator[str]:
    """The models' own, with those that differ only in their numbers given once."""
    alike: dict[str, dict[str, str]] = {}
    for hole in holes:
        for warning in (*hole.stated.warnings, *hole.equivalent.warnings):
            alike.setdefault(re.sub(r"\d*\.\d+", "", warning), {})[hole.iris.name] = warning
    for warnings in alike.values():
        (name, warning), *others = warnings.items()
        if len(warnings) == len(holes) and len(set(warnings.values())) == 1:
            yield warning
        else:
            likewise = f" Likewise {', '.join(name for name, _ in others)}." if others else ""
            yield f"Iris {name}: {warning}{likewise}"
