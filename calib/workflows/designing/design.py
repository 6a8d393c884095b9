"""Designing a filter: the result as a document, as files, and as fixtures in the store."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calib.designer.choices import Choices
from calib.designer.choosing.orders import binding, length_of
from calib.designer.couplings import geometries_of
from calib.designer.design import Design, End
from calib.designer.holes import SizedIris
from calib.designer.making import make_design
from calib.designer.tolerance import Study
from calib.filters.datasheet import Datasheet
from calib.filters.judge import rating_for
from calib.filters.target import Target
from calib.hardware.power import MARGIN_DB
from calib.hardware.sheet import unit_named
from calib.home import Place, open_store
from calib.iris.conditions import LAB_AIR
from calib.iris.model import Model
from calib.units import MM
from calib.workflows.designing import Document
from calib.workflows.designing.folder import CHOSEN, write_design
from calib.workflows.models.choosing import choice_warnings, choose_model

if TYPE_CHECKING:
    from db.records import Fixture


@dataclass(frozen=True)
class FilterDesign:
    design: Design

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.design.warnings

    def as_json(self) -> Document:
        design, target, room = self.design, self.design.target, self.design.room
        spec, cut, verdict = design.spec, design.cut, design.verdict
        lengths, resonances = cut.drawn.lengths.tolist(), cut.resonances.tolist()
        return {
            "name": spec.name,
            "revision": design.sheet.revision,
            "model": design.model,
            "shape": spec.shape.value,
            "corner_radius_mm": spec.corner_radius / MM,
            "conditions": design.conditions.as_json(),
            "order": target.order,
            "f0_hz": target.f0,
            "bandwidth_hz": target.bandwidth,
            "irises": [_iris_json(hole) for hole in cut.holes],
            "cavities": [
                {"name": name, "length_mm": length / MM, "u_length_mm": u and u / MM, "f0_hz": f0}
                for name, length, u, f0 in zip(
                    target.names, lengths, design.u_lengths, resonances, strict=False
                )
            ],
            "screws": [
                {
                    "name": target.name_of(pair),
                    "thread": screw.thread or None,
                    "diameter_mm": screw.diameter / MM,
                    "pitch_mm": screw.pitch / MM if screw.pitch else None,
                    "depth_mm": screw.depth / MM,
                    "per_turn": design.per_turn[pair],
                }
                for pair, screw in cut.drawn.screws.items()
            ],
            "response_model": "cascade" if cut.drawn.is_in_line else "fields",
            "polished": design.polished,
            **verdict.as_json(),
            "band_hz": list(target.band_edges),
            "bench_band_hz": list(target.under(LAB_AIR).band_to_cover),
            "return_loss_db": design.lossless_db(cut),
            "unrounded_return_loss_db": design.choices.step
            and design.lossless_db(design.unrounded),
            "acceptance": {
                "from_hz": spec.accepted_band[0],
                "to_hz": spec.accepted_band[1],
                "limit_db": spec.acceptance.return_loss_db or spec.return_loss_db,
                "value_db": design.lossless_db(design.finished, spec.accepted_band),
                "value_with_loss_db": verdict.worse_port_db,
                "passed": verdict.is_matched,
            },
            "qu": design.qu,
            "insertion_loss_db": design.insertion_loss_db,
            "length_mm": length_of(cut.drawn) / MM,
            **_power_json(design),
            "second_passband_hz": design.stopband.second_passband,
            "masks": verdict.masks_json(target.spec.masks),
            "temperatures": [_end_json(end, target) for end in design.ends],
            "screw_room": room
            and {
                "cavities_high_hz": room.high,
                "irises_under_percent": 100 * room.under,
                "irises": [target.name_of(pair) for pair in room.screwed],
                "tuned_return_loss_db": design.lossless_db(design.finished),
            },
            "monte_carlo": design.study and _study_json(design, design.study),
            "choice": _choice_json(design) if design.orders else None,
            "warnings": list(self.warnings),
        }

    def files(self, units: str = "mm") -> dict[str, bytes]:
        """The dimension sheet, drawings, solid, response and report, by their names."""
        from calib.workflows.designing.files import contents_of

        contents = contents_of(self.design, unit_named(units))
        if self.design.orders:
            contents[CHOSEN] = self.design.spec.text.encode("utf-8")
        return contents

    def write(self, folder: Place, units: str = "mm") -> tuple[list[Path], list[str]]:
        """The `files`, and a warning if they displace another design."""
        return write_design(self.files(units), Path(folder), self.design.spec.text)

    def deliver(self, folder: Place | None, units: str = "mm") -> Document:
        """`as_json`, with the `files` written if there is a folder for them."""
        document: Document = self.as_json() | {"files": []}
        if folder is not None:
            from calib.workflows.designing.files import warnings_on

            paths, displaced = self.write(folder, units)
            document["files"] = list(map(str, paths))
            document["warnings"] += [*displaced, *warnings_on(self.design, [p.name for p in paths])]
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
                fixture_name(spec.name, hole.coupling.name),
                hole.coupling.geometry,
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
    request: Target | Datasheet,
    model: Model | Place | None = None,
    *,
    db: Place | None = None,
    process: str = "",
    choices: Choices = Choices(),  # noqa: B008 (frozen)
    tell: Callable[[str], None] = lambda _: None,
) -> FilterDesign:
    """`model` is a model, or what --model takes. A name may open a file or the store.

    A datasheet takes some seconds, and each step is given to `tell`.
    """
    warnings: list[str] = []

    def model_for(target: Target) -> Model:
        if model is not None and not isinstance(model, str | PathLike):
            return model
        warnings.extend(choice_warnings(model, db, process))
        return choose_model(model, db, *geometries_of(target), process=process)

    if isinstance(request, Target):
        design = make_design(request, model_for(request), choices)
    else:
        from calib.designer.choosing.remedies import among_orders
        from calib.designer.choosing.search import choose

        found = list(choose(request, tell))
        tell("Counting the yields" if found[0].verdict.passed else "Looking for what would keep it")
        design = among_orders(request, found, model_for(found[0].target), choices)
    return FilterDesign(replace(design, warnings=(*design.warnings, *warnings)))


def fixture_name(design_name: str, iris_name: str) -> str:
    return f"{design_name}-{iris_name}"


def _iris_json(hole: SizedIris) -> Document:
    geometry = hole.coupling.geometry
    size = geometry.shape.size_name
    return {
        "name": hole.coupling.name,
        "kind": geometry.kind.value,
        f"{size}_mm": hole.size / MM,
        f"u_{size}_mm": hole.u_size and hole.u_size / MM,
        "thickness_mm": geometry.thickness / MM,
        geometry.kind.quantity: hole.value,
        f"target_{geometry.kind.quantity}": hole.coupling.wanted,
    }


def _choice_json(chosen: Design) -> Document:
    orders = [
        {
            "order": design.target.order,
            "f0_hz": design.spec.f0,
            "bandwidth_hz": design.spec.bandwidth,
            "return_loss_db": design.spec.return_loss_db,
            "in_spec": design.verdict.passed,
            "binding": binding(design).as_json(),
            "worst_insertion_loss_db": design.verdict.insertion_loss_db,
            "length_mm": length_of(design.cut.drawn) / MM,
            "yield": design.study and design.study.yield_fraction,
            "tuned_yield": design.study and design.study.tuned_yield,
        }
        for design in chosen.orders
    ]
    return {"spec": chosen.spec.text, "orders": orders}


def _power_json(design: Design) -> Document:
    rating, stated = rating_for(design.expected, design.target), design.spec.acceptance
    thresholds = {
        name: {
            "threshold_w": threshold.least,
            "place": threshold.place,
            "frequency_hz": threshold.worst_frequency,
            "is_estimate": threshold.is_at_a_screw,
        }
        for name, threshold in (("air", rating.breakdown), ("vacuum", rating.multipaction))
    }
    return {
        "peak_power_w": rating.watts,
        "power": {
            **thresholds,
            "margin_db": MARGIN_DB,
            "peak_field_v_per_m_at_1_w": rating.peak_field,
            "heat_w": stated.power * rating.heat if stated.power and design.qu else None,
        },
    }


def _end_json(end: End, target: Target) -> Document:
    return {
        "temperature_c": end.conditions.celsius,
        "shift_hz": end.shift,
        "return_loss_db": end.return_loss_db,
        "masks": end.verdict.masks_json(target.spec.masks),
    }


def _study_json(design: Design, study: Study) -> Document:
    target, choices = design.target, design.choices
    ranges = list(zip(target.names, study.ranges, strict=True))
    return {
        "trials": choices.trials,
        "seed": choices.seed,
        "tolerance_mm": choices.tolerance / MM,
        "accept_db": design.accepted_db,
        "yield": study.yield_fraction,
        "tuned_yield": study.tuned_yield,
        "median_return_loss_db": float(np.median(study.return_loss_db)),
        "resonators": [
            {"name": n, "range_hz": span.tolist()} for n, span in ranges[: target.order]
        ],
        "couplings": [
            {"name": name, "range_percent": (100 * span).tolist()}
            for name, span in ranges[target.order :]
        ],
        "critical": [vars(influence).copy() for influence in study.influences],
    }
