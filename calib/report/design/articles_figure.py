"""The first articles' part of a second cut's report."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.designer.recut.article import Article
from calib.designer.recut.second_cut import SecondCut
from calib.hardware.sheet import LengthUnit
from calib.iris.model import COVERAGE
from calib.report.curves import mark_simulated
from calib.report.design import articles
from calib.report.design.figures import BLUE, GREY, ORANGE, figure_of_height
from calib.report.design.page import ArticlesSection
from calib.units import MICRON
from instruments.sweep import decibels

_MOST_SWEEPS = 4


def articles_section(cut: SecondCut, unit: LengthUnit) -> ArticlesSection:
    return ArticlesSection(
        articles.overview(cut, unit), articles.tables(cut, unit), articles_figure(cut)
    )


def articles_figure(cut: SecondCut) -> Figure:
    shown = cut.findings.articles[:_MOST_SWEEPS]
    figure = figure_of_height(3.2 * (len(shown) + 1))
    errors, *sweeps = figure.subplots(len(shown) + 1)
    _errors(errors, cut)
    for axes, article in zip(sweeps, shown, strict=True):
        _sweep(axes, article)
    if any(article.sweep.origin.simulated for article in cut.findings.articles):
        mark_simulated(figure)
    return figure


def _errors(axes: Axes, cut: SecondCut) -> None:
    findings, names = cut.findings, cut.design.target.names
    places, several = np.arange(len(names)), len(findings.articles) > 1
    axes.bar(
        places,
        findings.errors / MICRON,
        yerr=COVERAGE * findings.u_errors / MICRON,
        color=[BLUE] * cut.design.target.order + [ORANGE] * len(cut.design.cut.holes),
        alpha=0.6,
        capsize=3,
    )
    for article in findings.articles if several else ():
        axes.plot(places + 0.25, article.errors / MICRON, ".", color="black", markersize=4)
    axes.axhline(0, color=GREY)
    axes.set_xticks(places, names, rotation=90 * (len(names) > 20))
    axes.set_ylabel("Acts larger than drawn, µm")
    axes.set_title(
        f"Cavities and irises, with ±{COVERAGE:g}u" + "; the dots are single units" * several
    )
    axes.grid(alpha=0.3, axis="y")


def _sweep(axes: Axes, article: Article) -> None:
    fit = article.fit
    gigahertz = fit.traces.frequency / 1e9
    for trace, (name, colour) in enumerate([("S11", ORANGE), ("S21", BLUE)]):
        axes.plot(gigahertz, decibels(fit.at_flanges[trace]), ".", color=colour, ms=3, label=name)
        label = "fit" if trace else None
        axes.plot(gigahertz, decibels(fit.modelled[trace]), color="black", lw=0.7, label=label)
    axes.set_title(f"{article.name}, without its cables", parse_math=False)
    axes.set(xlabel="Frequency, GHz", ylabel="dB", xlim=gigahertz[[0, -1]], ylim=(-60, 3))
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
