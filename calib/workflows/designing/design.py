"""Designing a filter: the result as a document, as files, and as fixtures in the store."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.designer.design import Choices, Design, make_design
from calib.designer.holes import Hole
from calib.designer.irises import geometries_of, is_in_line
from calib.designer.performance import Verdict
from calib.designer.tolerance import Study
from calib.filters.spec import Spec
from calib.home import Place, open_store
from calib.iris.model import Model
from calib.units import MM
from calib.workflows.models.choosing import choose_model

if TYPE_CHECKING:
    from db.records import Fixture

Document = dict[str, Any]


@dataclass(frozen=True)
class FilterDesign:
    design: Design

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.design.warnings

    def as_json(self) -> Document:
        design, room = self.design, self.design.room
        spec, cut = design.spec, design.cut
        cavities = zip(spec.resonators, cut.lengths.tolist(), cut.resonances.tolist(), strict=True)
        return {
            "name": spec.name,
            "model": design.model,
            "irises": [_iris_json(hole) for hole in cut.holes],
            "cavities": [
                {"name": spec.name_of(pair), "length_mm": length / MM, "f0_hz": resonance}
                for pair, length, resonance in cavities
            ],
            "response_model": "cascade" if is_in_line(spec) else "circuit",
            "polished": design.polished,
            "in_spec": design.in_spec,
            "return_loss_db": design.return_loss_db,
            "unrounded_return_loss_db": design.unrounded_return_loss_db,
            "qu": design.qu,
            "insertion_loss_db": design.insertion_loss_db,
            "masks": [_mask_json(verdict) for verdict in design.verdicts],
            "screw_room": room
            and {
                "cavities_high_hz": room.high,
                "irises_under_percent": 100 * room.under,
                "irises": [spec.name_of(pair) for pair in room.screwed],
                "tuned_return_loss_db": design.finished_return_loss_db,
            },
            "monte_carlo": design.study and _study_json(design, design.study),
            "warnings": list(design.warnings),
        }

    def write(self, folder: Place, units: str = "mm") -> list[Path]:
        """The dimension sheet, drawing, response and report, in place of any earlier ones."""
        from calib.workflows.designing.files import write_files

        return write_files(self.design, Path(folder), units)

    def register(self, db: Place | None = None, process: str = "") -> list["Fixture"]:
        """Store every iris as a fixture, or none of them."""
        from calib.workflows.records.fixtures import new_fixture
        from db.errors import StoreError
        from db.fixtures import differences, ensure_fixture, find_fixture

        name = self.design.spec.name
        fixtures = [
            new_fixture(
                fixture_name(name, hole.iris.name),
                hole.iris.geometry,
                round(hole.size, 7),  # as on the dimension sheet
                process=process,
                note=f"As designed with {self.design.model}",
            )
            for hole in self.design.cut.holes
        ]
        with open_store(db) as store, store.write() as connection:
            for fixture in fixtures:
                stored = find_fixture(connection, fixture.name)
                if stored and (differing := differences(stored, fixture)):
                    raise StoreError(
                        f"The fixture '{fixture.name}' exists with another "
                        f"{' and '.join(differing)}, so nothing was registered. Give this version "
                        "of the filter a new name in its spec."
                    )
            return [ensure_fixture(connection, fixture) for fixture in fixtures]


def design_filter(
    spec: Spec,
    model: Model | Place | None = None,
    *,
    db: Place | None = None,
    choices: Choices = Choices(),  # noqa: B008 (frozen)
) -> FilterDesign:
    """`model` is a model, or what --model takes. A name may open a file or the store."""
    if model is None or isinstance(model, str | PathLike):
        model = choose_model(model, db, *geometries_of(spec))
    return FilterDesign(make_design(spec, model, choices))


def fixture_name(design_name: str, iris_name: str) -> str:
    return f"{design_name}-{iris_name}"


def _iris_json(hole: Hole) -> Document:
    geometry = hole.iris.geometry
    return {
        "name": hole.iris.name,
        "kind": geometry.kind.value,
        "diameter_mm": hole.size / MM,
        "u_diameter_mm": hole.u_size and hole.u_size / MM,
        "thickness_mm": geometry.thickness / MM,
        geometry.kind.quantity: hole.value,
        f"target_{geometry.kind.quantity}": hole.iris.target,
    }


def _mask_json(verdict: Verdict) -> Document:
    mask = verdict.mask
    unit, scale = ("ns", 1e9) if mask.kind == "group_delay" else ("db", 1.0)
    return {
        "kind": mask.kind,
        "from_hz": mask.start,
        "to_hz": mask.stop,
        f"limit_{unit}": mask.limit * scale,
        f"value_{unit}": verdict.value and verdict.value * scale,
        "passed": verdict.passed,
    }


def _study_json(design: Design, study: Study) -> Document:
    spec, choices = design.spec, design.choices
    return {
        "trials": choices.trials,
        "seed": choices.seed,
        "tolerance_mm": choices.tolerance / MM,
        "accept_db": choices.accepted_db(spec),
        "yield": study.yield_fraction,
        "median_return_loss_db": float(np.median(study.return_loss_db)),
        "resonators": [
            {"name": spec.name_of(pair), "range_hz": span}
            for pair, span in zip(spec.resonators, study.resonator_ranges.tolist(), strict=True)
        ],
        "couplings": [
            {"name": spec.name_of(pair), "range_percent": (100 * span).tolist()}
            for pair, span in zip(spec.couplings, study.coupling_ranges, strict=True)
        ],
        "critical": [vars(influence).copy() for influence in study.influences],
    }
