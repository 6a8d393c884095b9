"""Self-contained HTML pages. They load nothing, and everything put into them is escaped."""

import base64
import io
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import jinja2

from calib.errors import CalibError
from calib.report.table import phrases, plain
from calib.saving import drafting, write_whole
from calib.units import format_frequency, format_uncertain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURE_FORMATS = ("png", "svg", "pdf")


def render_page(template: str, **context: object) -> str:
    """Fill a template from `templates/`. Each extends `page.html`.

    Filters: `figure | image` for an <img>'s src, `percent`, `frequency`, `value | uncertain(u)`,
    `table` for a `Table`, `fields` for a mapping of labels to cells, and `words` for one cell.
    """
    return environment().get_template(template).render(context)


def write_page(path: Path, template: str, **context: object) -> None:
    write_whole({path: render_page(template, **context).encode()})


def save_figure(figure: "Figure", path: Path) -> None:
    check_figure_path(path)
    with drafting(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=130)


def check_figure_path(path: Path) -> None:
    if path.suffix.lower().removeprefix(".") not in _FIGURE_FORMATS:
        raise CalibError(f"Cannot tell what to write to '{path}'. End it in .png, .svg or .pdf.")


def figure_svg(figure: "Figure") -> bytes:
    from matplotlib import rc_context

    drawing = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}):  # Text as text is quicker than outlines.
        figure.savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
    return drawing.getvalue()


def _image(figure: "Figure | bytes") -> str:
    svg = figure if isinstance(figure, bytes) else figure_svg(figure)
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode("ascii")


def _percent(fraction: float, layout: str = ".2f") -> str:
    return f"{100 * fraction:{layout}} %"


@cache
def environment() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("calib.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        image=_image, percent=_percent, frequency=format_frequency, uncertain=format_uncertain
    )
    templates.filters.update(phrases=phrases, plain=plain)
    macros = vars(templates.get_template("table.html").module)
    templates.filters.update({name: macros[name] for name in ("table", "fields", "words")})
    return templates
