"""What the pages share: their templates, links and pictures."""

from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from urllib.parse import quote, urlencode

import jinja2
from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from matplotlib.figure import Figure

from calib.iris.shape import Shape
from calib.report.page import environment, figure_svg
from calib.report.records import remarks, standing, value_of
from calib.units import MM
from calib.web.queries import Page, filled

# Links that go before the service's own, as (path, title). The bench sets its screens here.
SCREENS: ContextVar[tuple[tuple[str, str], ...]] = ContextVar("screens", default=())


@dataclass(frozen=True)
class Pager:
    request: Request
    query: Page
    total: int

    @property
    def last(self) -> int:
        return min(self.query.offset + self.query.limit, self.total)

    def link(self, pages: int) -> str | None:
        """To so many pages on, with the same filters; None where there is no such page."""
        offset = self.query.offset + pages * self.query.limit
        if not -self.query.limit < offset < self.total:
            return None
        return "?" + urlencode(filled(self.request.query_params) | {"offset": max(offset, 0)})


def page(template: str, status: int = 200, /, **context: object) -> HTMLResponse:
    text = _templates().get_template(template).render(context, screens=SCREENS.get())
    return HTMLResponse(text, status)


def picture(figure: Figure) -> Response:
    return Response(figure_svg(figure), media_type="image/svg+xml")


@cache
def _templates() -> jinja2.Environment:
    loaders = [jinja2.PackageLoader("calib.web"), jinja2.PackageLoader("calib.report")]
    templates = environment().overlay(loader=jinja2.ChoiceLoader(loaders))
    templates.filters.update(
        value=value_of,
        remarks=remarks,
        standing=standing,
        symbol=lambda shape: Shape(shape).symbol,
        mm=lambda length: f"{length / MM:.6g}",
        quoted=lambda text: quote(text, safe="@"),
    )
    return templates
