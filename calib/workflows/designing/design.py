"""Designing a filter: the result as a document, as files, and as fixtures in the store."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.designer.design import Choices, Design, make_design
from calib.designer.environment import on_the_bench
from calib.designer.holes import Hole
from calib.designer.irises import geometries_of, is_in_line
from calib.designer.performance import End
from calib.designer.tolerance import Study
from calib.filters.spec import Spec
from calib.home import Place, open_store
from calib.iris.model import Model
from calib.report.design.summary import unit_named
from calib.units import MM
from calib.workflows.models.choosing import choice_warnings, choose_model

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
        spec, cut, promised = design.spec, design.cut, design.spec.acceptance
        cavities = zip(
            spec.resonators,
            cut.lengths.tolist(),
            design.u_lengths,
            cut.resonances.tolist(),
            strict=True,
        )
        return {
            "name": spec.name,
            "model": design.model,
            "shape": spec.shape.value,
            "corner_radius_mm": spec.corner_radius / MM,
            "conditions": design.conditions.as_json(),
            "irises": [_iris_json(hole) for hole in cut.holes],
            "cavities": [
                {
                    "name": spec.name_of(pair),
                    "length_mm": length / MM,
                    "u_length_mm": u and u / MM,
                    "f0_hz": resonance,
                }
                for pair, length, u, resonance in cavities
            ],
            "response_model": "cascade" if is_in_line(spec) else "fields",
            "polished": design.polished,
            "in_spec": design.in_spec,
            "band_hz": list(cut.spec.band_edges),
            "bench_band_hz": list(on_the_bench(spec).spec.band_edges),
            "return_loss_db": design.return_loss_db,
            "unrounded_return_loss_db": design.unrounded_return_loss_db,
            "acceptance": {
                "from_hz": promised.start,
                "to_hz": promised.stop,
                "limit_db": promised.return_loss_db,
                "value_db": design.acceptance_return_loss_db,
                "value_with_loss_db": design.lossy_return_loss_db,
                "passed": design.meets_return_loss,
            },
            "qu": design.qu,
            "insertion_loss_db": design.insertion_loss_db,
            "second_passband_hz": design.stopband.second_passband,
            "masks": [verdict.as_json() for verdict in design.verdicts],
            "temperatures": [_end_json(end) for end in design.ends],
            "screw_room": room
            and {
                "cavities_high_hz": room.high,
                "irises_under_percent": 100 * room.under,
                "irises": [spec.name_of(pair) for pair in room.screwed],
                "tuned_return_loss_db": design.finished_return_loss_db,
            },
            "monte_carlo": design.study and _study_json(design, design.study),
            "warnings": list(self.warnings),
        }

    def files(self, units: str = "mm") -> dict[str, bytes]:
        """The dimension sheet, drawings, solid, response and report, by their names."""
        from calib.workflows.designing.files import contents_of

        return contents_of(self.design, unit_named(units))

    def write(self, folder: Place, units: str = "mm") -> list[Path]:
        """The `files`, in place of any earlier ones."""
        from calib.workflows.designing.files import write_files

        return write_files(self.files(units), Path(folder))

    def deliver(self, folder: Place | None, units: str = "mm") -> Document:
        """`as_json`, with the `files` written if there is a folder for them."""
        document: Document = self.as_json() | {"files": []}
        if folder is not None:
            from calib.report.workshop.files import NO_SOLID
            from calib.workflows.designing.files import SOLID

            paths = self.write(folder, units)
            document["files"] = list(map(str, paths))
            document["warnings"] += [] if Path(folder, SOLID) in paths else [NO_SOLID]
        return document

    def register(
        self, db: Place | None = None, process: str = ""
    ) -> tuple[list["Fixture"], list[str]]:
        """Store every iris as a fixture, or none of them. Returns them, and warnings."""
        from calib.workflows.records.designed import register_design
        from calib.workflows.records.fixtures import new_fixture

        spec = self.design.spec
        fixtures = [
            new_fixture(
                fixture_name(spec.name, hole.iris.name),
                hole.iris.geometry,
                round(hole.size, 7),  # as on the dimension sheet
                material=spec.material or "",
                process=process,
                note=f"As designed with {self.design.model}",
            )
            for hole in self.design.cut.holes
        ]
        with open_store(db) as store:
            return register_design(store, fixtures)


def design_filter(
    spec: Spec,
    model: Model | Place | None = None,
    *,
    db: Place | None = None,
    choices: Choices = Choices(),  # noqa: B008 (frozen)
) -> FilterDesign:
    """`model` is a model, or what --model takes. A name may open a file or the store."""
    spec = resolved(spec)
    warnings: tuple[str, ...] = ()
    if model is None or isinstance(model, str | PathLike):
        warnings = tuple(choice_warnings(model, db))
        model = choose_model(model, db, *geometries_of(spec))
    design = make_design(spec, model, choices)
    return FilterDesign(replace(design, warnings=design.warnings + warnings))


def resolved(spec: Spec) -> Spec:
    """With the matrix of its golden unit, if it names one."""
    if spec.golden is None:
        return spec
    from calib.tuning.filter.golden import with_golden

    return with_golden(spec)


def fixture_name(design_name: str, iris_name: str) -> str:
    return f"{design_name}-{iris_name}"


def _iris_json(hole: Hole) -> Document:
    geometry = hole.iris.geometry
    size = geometry.shape.size_name
    return {
        "name": hole.iris.name,
        "kind": geometry.kind.value,
        f"{size}_mm": hole.size / MM,
        f"u_{size}_mm": hole.u_size and hole.u_size / MM,
        "thickness_mm": geometry.thickness / MM,
        geometry.kind.quantity: hole.value,
        f"target_{geometry.kind.quantity}": hole.iris.target,
    }


def _end_json(end: End) -> Document:
    return {
        "temperature_c": end.conditions.celsius,
        "shift_hz": end.shift,
        "return_loss_db": end.return_loss_db,
        "masks": [verdict.as_json() for verdict in end.verdicts],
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
