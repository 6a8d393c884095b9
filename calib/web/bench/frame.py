"""What the screens share: the station, and their templates."""

from functools import cache
from typing import Annotated, Any

import jinja2
from fastapi import Depends, Request
from fastapi.responses import HTMLResponse

from calib.iris.guides import STANDARD_GUIDES
from calib.iris.kind import Kind
from calib.iris.metals import METALS
from calib.iris.shape import Shape
from calib.report.page import environment
from calib.units import MM, format_time
from calib.workflows.bench.station import Station
from instruments.dialects import Dialect

LINKS = (("/measure", "Measure"), ("/tune", "Tune"), ("/design", "Design"))
Document = dict[str, Any]


async def _station_of(request: Request) -> Station:
    station: Station = request.app.state.station
    return station


AtBench = Annotated[Station, Depends(_station_of)]


def screen(name: str, station: Station, **context: object) -> HTMLResponse:
    return HTMLResponse(fragment(name, station=station, screen=name, links=LINKS, **context))


def fragment(name: str, /, **context: object) -> str:
    """HTML for a screen to put in its place. Everything in it is escaped."""
    return _templates().get_template(f"{name}.html").render(context)


@cache
def _templates() -> jinja2.Environment:
    templates = environment().overlay(loader=jinja2.PackageLoader("calib.web.bench"))
    templates.filters = templates.filters | {
        "time": format_time,
        "mm": lambda length: "" if length is None else f"{length / MM:.10g}",
    }
    templates.globals = templates.globals | {
        "Kind": Kind,
        "Shape": Shape,
        "dialects": list(Dialect),
        "metals": list(METALS),
        "guides": [guide.name for guide in STANDARD_GUIDES],
    }
    return templates
