"""The first articles' part of a second cut's report."""

from dataclasses import dataclass

import numpy as np

from calib.designer.recut.article import Article
from calib.designer.recut.second_cut import SecondCut
from calib.hardware.sheet import LengthUnit
from calib.iris.model import COVERAGE
from calib.report.chart import Chart, picture_of
from calib.report.design import articles
from calib.report.design.figures import GIGAHERTZ
from calib.report.table import Table
from calib.units import MICRON
from calib.workshop.ink import BLUE, GREY, INK, ORANGE, Pen, Picture
from instruments.sweep import decibels

_MOST_SWEEPS = 4


@dataclass(frozen=True)
class ArticlesSection:
    overview: dict[str, str]
    tables: list[Table]
    figure: Picture


def articles_section(cut: SecondCut, unit: LengthUnit) -> ArticlesSection:
    charts = [_errors(cut), *map(_sweep, cut.findings.articles[:_MOST_SWEEPS])]
    is_simulated = any(article.sweep.origin.simulated for article in cut.findings.articles)
    figure = picture_of(*((310, [chart]) for chart in charts), across="SIMULATED" * is_simulated)
    return ArticlesSection(articles.overview(cut, unit), articles.tables(cut, unit), figure)


def _errors(cut: SecondCut) -> Chart:
    findings, target = cut.findings, cut.design.target
    units = findings.articles if len(findings.articles) > 1 else ()
    title = f"Cavities and irises, with ±{COVERAGE:g}u" + "; the dots are single units" * bool(
        units
    )
    chart = Chart("", "Acts larger than drawn, µm", title=title, names=target.names)
    bars = zip(findings.errors / MICRON, COVERAGE * findings.u_errors / MICRON, strict=True)
    for x, (error, doubt) in enumerate(bars):
        chart.shade((x - 0.4, x + 0.4), (0, error), f"{BLUE if x < target.order else ORANGE}99")
        chart.plot(x, [error - doubt, error + doubt], Pen(INK))
        for article in units:
            chart.plot([x + 0.25] * 2, article.errors[x] / MICRON, Pen(INK, 4))
    chart.plot([-np.inf, np.inf], 0, Pen(GREY))
    return chart


def _sweep(article: Article) -> Chart:
    fit, title = article.fit, f"{article.name}, without its cables"
    gigahertz = fit.traces.frequency / 1e9
    chart = Chart(GIGAHERTZ, "dB", (gigahertz[0], gigahertz[-1]), (-60, 3), title)
    for trace, (name, colour) in enumerate([("S11", ORANGE), ("S21", BLUE)]):
        chart.plot(gigahertz, decibels(fit.at_flanges[trace]), Pen(colour, 3), name)
    for modelled in fit.modelled[:2]:
        chart.plot(gigahertz, decibels(modelled), Pen(INK, 1), "fit")
    return chart
