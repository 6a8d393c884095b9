"""One iris: its wall, its aperture or the coupling that is wanted of it, and a part that has it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

from calib.home import Place
from calib.iris.cavity import with_walls
from calib.iris.conditions import stated_conditions
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide, parse_guide
from calib.iris.kind import Kind
from calib.iris.metals import metal_of
from calib.iris.model import Model
from calib.iris.screw import Screw
from calib.iris.shape import Shape
from calib.workflows.models import irises
from calib.workflows.models.choosing import choice_warnings, choose_model
from calib.workflows.options import Option, Options, UsageError, values
from calib.workflows.options.air import Air, Material
from calib.workflows.records.fixtures import new_fixture, size_uncertainty
from db.records import Fixture

guide_option = values.quantity(parse_guide, "GUIDE")
IrisKind = Annotated[Kind, values.choice(Kind, "Where the iris sits: end, side or io.")]
CavityLength = Annotated[
    float | None, values.length("Of one cavity as gauged; of two, their mean.")
]
Process = Annotated[str, Option("Use the model promoted for parts made this way.")]
_Uncertainty = Annotated[float | None, values.length("Its standard uncertainty, like 3um.")]


@dataclass(frozen=True, kw_only=True)
class WallOptions(Options):
    kind: IrisKind
    guide: Annotated[Guide, guide_option("Like WR-90, WG16, R100 or 22.86x10.16mm.")]
    f0: Annotated[float, values.frequency("The resonant frequency, like 12GHz.")]
    thickness: Annotated[float, values.length("The wall's thickness, like 1.23mm.")]
    shape: Annotated[
        Shape | None, values.choice(Shape, "A round hole, or a full-height window.")
    ] = None
    corner_radius: Annotated[
        float, values.length("What the cutter leaves beside a window. Default: 0.")
    ] = 0.0
    mode_index: Annotated[int, values.whole(1, 10**9, "s of the TE10s cavities. Default: 1.")] = 1

    @property
    def aperture(self) -> Shape:
        return self.shape or Shape.ROUND

    @property
    def geometry(self) -> Geometry:
        wall = self.kind, self.guide, self.f0, self.thickness
        return Geometry(*wall, self.mode_index, self.aperture, self.corner_radius)


@dataclass(frozen=True, kw_only=True)
class IrisOptions(WallOptions):
    diameter: Annotated[
        float | None, values.length("Of a round hole: 4.42mm, 0.174in or 174mil.")
    ] = None
    width: Annotated[float | None, values.length("Of a window, like 8.5mm.")] = None

    @property
    def aperture(self) -> Shape:
        return self.shape or (Shape.ROUND if self.width is None else Shape.WINDOW)

    @property
    def size(self) -> float:
        is_round = self.aperture is Shape.ROUND
        size, other = (self.diameter, self.width) if is_round else (self.width, self.diameter)
        if size is None or other is not None:
            raise UsageError(
                "Give --diameter alone for a round hole, or --width alone with --shape window."
            )
        return size


@dataclass(frozen=True, kw_only=True)
class FixtureOptions(IrisOptions):
    length: CavityLength = None
    u_diameter: _Uncertainty = None
    u_width: _Uncertainty = None
    u_thickness: _Uncertainty = None
    u_length: _Uncertainty = None
    material: Material = ""
    process: Annotated[str, Option("How it was made, like 'reamed brass'.")] = ""
    screw: Annotated[str, Option("The type of its tuning screw, like M3.")] = ""
    note: Annotated[str, Option("Anything worth remembering.")] = ""

    def fixture(self, name: str) -> Fixture:
        return new_fixture(
            name,
            size=self.size,
            geometry=self.geometry,
            u_size=size_uncertainty(self.aperture, self.u_diameter, self.u_width),
            u_thickness=self.u_thickness,
            length=self.length,
            u_length=self.u_length,
            material=self.material,
            process=self.process,
            screw=self.screw,
            note=self.note,
        )


@dataclass(frozen=True)
class CouplingOptions(Options):
    k: Annotated[float | None, values.number("Of an end-wall or side-wall iris.")] = None
    qe: Annotated[float | None, values.number("Of an input/output iris.")] = None

    def value_for(self, kind: Kind) -> float:
        """The one of k and Qe that suits this kind of iris."""
        wanted, other = (self.qe, self.k) if kind is Kind.IO else (self.k, self.qe)
        if wanted is None or other is not None:
            raise UsageError(
                f"An iris of kind '{kind}' is specified by its {kind.symbol}. "
                f"Give --{kind.quantity} alone."
            )
        return wanted


@dataclass(frozen=True)
class ConditionOptions(Air):
    material: Material = ""
    qu: Annotated[
        float | None,
        values.number("The cavities' unloaded Q. Default: that of machined walls of the material."),
    ] = None

    def around(self, wall: WallOptions) -> Geometry:
        geometry = replace(wall.geometry, conditions=stated_conditions(**vars(self)))
        conductivity = metal_of(self.material).as_wall(wall.f0) if self.material else None
        return with_walls(geometry, conductivity)


@dataclass(frozen=True)
class ScrewOptions(Options):
    screw_diameter: Annotated[
        float | None, values.length("Of a screw in the window: its thread's pitch diameter.")
    ] = None
    screw_depth: Annotated[float | None, values.length("How far in it is, from flush.")] = None

    def put_in(self, geometry: Geometry) -> Geometry:
        if self.screw_diameter is None and self.screw_depth is None:
            return geometry
        if self.screw_diameter is None or self.screw_depth is None:
            raise UsageError("For a screw, give both --screw-diameter and --screw-depth.")
        return replace(geometry, screw=Screw(self.screw_diameter, self.screw_depth))


@dataclass(frozen=True)
class PredictOptions(Options):
    wall: IrisOptions
    conditions: ConditionOptions
    screw: ScrewOptions
    process: Process = ""

    def answer(self, choose: Callable[[Geometry], Model]) -> irises.RatedAperture:
        size, geometry = self.wall.size, self.screw.put_in(self.conditions.around(self.wall))
        return irises.predict_iris(choose(geometry), geometry, size)


@dataclass(frozen=True)
class SolveOptions(Options):
    wall: WallOptions
    wanted: CouplingOptions
    conditions: ConditionOptions
    screw: ScrewOptions
    accuracy: Annotated[
        float,
        values.percent(
            "Give the machining tolerance for this accuracy in k or Qe. Default: 1%.",
            name="accuracy_percent",
            flag="accuracy",
        ),
    ] = irises.DEFAULT_ACCURACY
    process: Process = ""

    def answer(self, choose: Callable[[Geometry], Model]) -> irises.RatedAperture:
        target = self.wanted.value_for(self.wall.kind)
        geometry = self.screw.put_in(self.conditions.around(self.wall))
        return irises.solve_iris(choose(geometry), geometry, target, self.accuracy)


def answered(
    question: PredictOptions | SolveOptions, model: Place | None, db: Place | None
) -> irises.RatedAperture:
    """By the model that `--model` and `--db` choose."""
    iris = question.answer(partial(choose_model, model, db, process=question.process))
    return iris.noting(choice_warnings(model, db, question.process))
