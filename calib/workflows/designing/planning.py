"""Planning test fixtures, for a filter or for a model's whole range, and delivering the plan."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from calib.designer.couplings import couplings_of
from calib.designer.holes import FIELD, hole_for
from calib.fit.calibrate import MIN_PARTS
from calib.fit.calibrated import CalibratedModel
from calib.fit.suggest import Suggestion, Uncalibrated, suggest, suggest_around
from calib.home import Place, open_existing, open_store
from calib.iris.conditions import stated_conditions
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.saving import file_stem
from calib.units import MM
from calib.workflows.designing.target import load_target
from calib.workflows.models.campaigns import note_of
from calib.workflows.models.choosing import NoModelError, leading_model, load_calibrated, named_for
from calib.workflows.options import UsageError
from calib.workflows.options.planning import PlanOptions
from calib.workflows.records.designed import register_design
from calib.workflows.records.fixtures import new_fixture

_FOR_A_MODEL, _FOR_A_FILTER = 4, 12  # fixtures


@dataclass(frozen=True)
class FixturePlan:
    campaign: str  # the filter's name, or else the model's
    process: str
    model: CalibratedModel | Uncalibrated
    suggestions: Sequence[Suggestion]
    material: str = ""
    warnings: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [_name(self.campaign, self.process, s.geometry, s.size) for s in self.suggestions]

    @property
    def scatter(self) -> dict[str, float]:
        """Between parts, on which the promised uncertainty rests."""
        kinds = (suggestion.geometry.kind for suggestion in self.suggestions)
        return {kind.quantity: math.sqrt(self.model.part_variance(kind)) for kind in kinds}

    def deliver(self, asked: PlanOptions, out: Place | None, db: Place | None) -> dict[str, object]:
        """Its document, with the fixtures drawn and registered if that is asked for."""
        files: list[Path] = []
        lacking: Iterable[str] = ()
        if out is not None:
            from calib.workflows.models.drawing import draw_fixtures

            expected = {n: s.expected for n, s in zip(self.names, self.suggestions, strict=True)}
            files, lacking = draw_fixtures(expected, Path(out), asked.units, self.material)
        irises = zip(self.names, self.suggestions, strict=True)
        renamed = self._register(db) if asked.register else []
        return {
            "model": self.model.name,
            "irises": [{"name": name} | suggestion.as_json() for name, suggestion in irises],
            "scatter": self.scatter,
            "fixtures": self.names if asked.register else [],
            "files": list(map(str, files)),
            "warnings": [*self.warnings, *lacking, *renamed],
        }

    def _register(self, db: Place | None) -> list[str]:
        """With no length: the fit would take the drawn one for a gauged one."""
        made = {"material": self.material, "process": self.process, "note": note_of(self.campaign)}
        fixtures = [
            new_fixture(name, suggestion.geometry, suggestion.size, **made)
            for name, suggestion in zip(self.names, self.suggestions, strict=True)
        ]
        with open_store(db) as store:
            return register_design(store, fixtures)[1]


def plan_fixtures(
    choice: Place | None,
    spec: Place | None,
    asked: PlanOptions,
    kinds: Sequence[Kind],
    thicknesses: Sequence[float],
    db: Place | None,
    warn: Callable[[Iterable[str]], None],
) -> FixturePlan:
    """For the filter of `spec`, or else for all that the model may be asked."""
    process = asked.process.strip()

    def find_model(shape: Shape | None) -> CalibratedModel:
        if choice is None:
            with open_existing(db, warn) as store:
                return leading_model(store, shape, process)
        model = named_for(load_calibrated(choice, db), process)
        if shape not in (None, fitted := model.calibration.shape):
            raise UsageError(f"{model.name} is a model of {fitted.noun}s. See --shape.")
        return model

    walls = asked.guide, asked.f0, kinds, thicknesses, asked.corner_radius
    if spec is None:
        model = find_model(asked.shape)
        suggestions = suggest(model, asked.count or _FOR_A_MODEL, *walls)
        whose = process or model.calibration.process
        warnings = (*model.warnings, *model.caveats)
        return FixturePlan(model.calibration.name, whose, model, suggestions, warnings=warnings)
    if asked.shape or any(walls):
        raise UsageError("With --spec, the spec gives the guide, the frequency and the walls.")
    target = load_target(spec)
    name, material = target.spec.name, target.spec.material or ""
    irises = []
    for coupling in couplings_of(target, stated_conditions(material=material)):
        bare = replace(coupling, geometry=replace(coupling.geometry, screw=None))
        irises.append((bare.geometry, hole_for(target, FIELD, bare, bare.wanted).size))
    try:
        known = find_model(target.spec.shape)
    except NoModelError:
        known = None
    if known and choice is None:
        is_own = process in ("", known.calibration.process)
        known = known if is_own and any(known.covers(wall) for wall, _ in irises) else None
    measured = {part.fixture for part in known.calibration.validation.parts} if known else set()
    prior = known or Uncalibrated(target.spec.shape)
    suggestions = suggest_around(
        prior,
        irises,
        asked.count or _FOR_A_FILTER,
        is_new=lambda iris: _name(name, process, *iris) not in measured,
    )
    if known:
        return FixturePlan(
            name, process, known, suggestions, material, (*known.warnings, *known.caveats)
        )
    needed = max(MIN_PARTS, len({wall.kind for wall, _ in irises}) * 2)
    too_few = f"These cannot span this filter's irises. A first fit needs {needed} or more."
    return FixturePlan(
        name, process, prior, suggestions, material, (too_few,) * (len(suggestions) < needed)
    )


def _name(campaign: str, process: str, geometry: Geometry, size: float) -> str:
    iris = f"{geometry.kind}-{geometry.shape.symbol}{size / MM:g}-t{geometry.thickness / MM:g}"
    return "-".join([*(file_stem(word) for word in (campaign, process) if word), iris])
