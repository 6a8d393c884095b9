"""Query strings, read as the command line reads its options."""

from dataclasses import replace
from datetime import date
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, model_validator

from calib.iris.conditions import Medium
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape, aperture_of
from calib.units import parse_air, parse_frequency, parse_length
from calib.workflows.models.fitting import select
from calib.workflows.models.irises import in_conditions
from db.records import Selection

MAX_PAGE_SIZE = 500


class _Query(BaseModel):
    # A mistyped key must not pass for a filter or a model that was applied.
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, fields: dict[str, object]) -> dict[str, object]:
        """A form sends its empty fields too."""
        return {name: value for name, value in fields.items() if value != ""}


class Page(_Query):
    limit: Annotated[int, Field(ge=1, le=MAX_PAGE_SIZE, description=f"Up to {MAX_PAGE_SIZE}.")] = 50
    offset: Annotated[int, Field(ge=0, le=10**9, description="How many to skip.")] = 0


class _PartFilters(Page):
    kind: Kind | None = Field(None, description="end, side or io.")
    guide: str | None = Field(None, description="Like WR-90.")
    process: str | None = Field(None, description="The fixtures' process tag.")

    @property
    def guide_name(self) -> str | None:
        return parse_guide(self.guide).name if self.guide else None


class FixtureFilters(_PartFilters):
    name: str = Field("", description="A part of the name.")


class ResultFilters(_PartFilters):
    fixture: str | None = Field(None, description="A fixture's name.")
    since: date | None = Field(None, description="From this UTC day on.")
    until: date | None = Field(None, description="To the end of this UTC day.")
    current: bool = Field(False, description="Leave out excluded and superseded results.")

    def selection(self) -> Selection:
        hidden = False if self.current else None
        guide = parse_guide(self.guide) if self.guide else None
        chosen = select(
            self.process, guide, self.kind, self.since, self.until, include_simulated=True
        )
        return replace(chosen, fixture=self.fixture, excluded=hidden, superseded=hidden)


class _ModelQuery(_Query):
    model: str | None = Field(
        None, description="formula, fullwave, NAME or NAME@VERSION. Default: as the command's."
    )


class _IrisQuery(_ModelQuery):
    kind: Kind = Field(description="end, side or io.")
    guide: str = Field(description="Like WR-90 or 22.86x10.16mm.")
    f0: str = Field(description="With its unit, like 12GHz.")
    thickness: str = Field(description="Like 1.23mm. A bare number is mm.")
    mode_index: int = Field(1, description="s of the TE10s cavities.")
    shape: Shape | None = Field(None, description="round or window. Default: round.")
    corner_radius: str = Field("0", description="What the cutter leaves beside a window.")
    medium: Medium | None = Field(None, description="air or vacuum. Default: air.")
    temperature: str | None = Field(None, description="Like 23C. Default: 20C.")
    humidity: str | None = Field(None, description="In per cent. Default: 50.")
    pressure: str | None = Field(None, description="Like 990hPa. Default: 1013hPa.")
    material: str | None = Field(None, description="The body's metal, like brass.")
    qu: float | None = Field(None, description="The cavity's unloaded Q, if it is known.")

    def geometry(self, shape: Shape | None = None) -> Geometry:
        ideal = Geometry(
            self.kind,
            parse_guide(self.guide),
            parse_frequency(self.f0),
            parse_length(self.thickness),
            self.mode_index,
            shape or self.shape or Shape.ROUND,
            parse_length(self.corner_radius),
        )
        air = parse_air(self.temperature, self.humidity, self.pressure)
        return in_conditions(ideal, self.medium, *air, material=self.material, qu=self.qu)


class PredictQuery(_IrisQuery):
    diameter: str | None = Field(None, description="Of a round hole, like 4.42mm.")
    width: str | None = Field(None, description="Of a window, like 8.5mm.")

    def aperture(self) -> tuple[Shape, float]:
        diameter, width = (parse_length(s) if s else None for s in (self.diameter, self.width))
        return aperture_of(self.shape, diameter, width)


class SolveQuery(_IrisQuery):
    k: float | None = Field(None, description="For an end-wall or side-wall iris.")
    qe: float | None = Field(None, description="For an input/output iris.")
    accuracy_percent: float = Field(1.0, description="What the tolerances are for.")


class DesignQuery(_ModelQuery):
    trials: Annotated[int, Field(ge=0, le=1000, description="Of the Monte Carlo.")] = 1000
