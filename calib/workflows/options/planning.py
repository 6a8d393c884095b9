"""Which test fixtures to plan, and what to do with the plan."""

from dataclasses import dataclass
from typing import Annotated

from calib.iris.guides import Guide
from calib.iris.shape import Shape
from calib.workflows.options import Option, Options, values
from calib.workflows.options.design import LengthUnits, Units
from calib.workflows.options.iris import guide_option

STOCK = values.length("", name="thickness", flag="thickness")
_AS_MEASURED = "Default: as the model was measured."


@dataclass(frozen=True)
class PlanOptions(Options):
    count: Annotated[
        int | None, values.whole(1, 30, "How many irises. Default: 4, or 12 for a spec.")
    ] = None
    process: Annotated[str, Option("How they will be made, and whose model to improve.")] = ""
    register: Annotated[bool, values.switch("Store the irises as a campaign's fixtures.")] = False
    units: Units = LengthUnits.MM
    guide: Annotated[Guide | None, guide_option(_AS_MEASURED)] = None
    f0: Annotated[float | None, values.frequency(_AS_MEASURED)] = None
    shape: Annotated[Shape | None, values.choice(Shape, "Take a model of this shape.")] = None
    corner_radius: Annotated[float | None, values.length(f"Of windows. {_AS_MEASURED}")] = None
