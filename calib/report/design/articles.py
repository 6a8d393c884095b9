"""What first articles showed, in words, tables and charts, for the terminal and the report."""

from dataclasses import dataclass

import numpy as np

from calib.designer.recut.article import Article
from calib.designer.recut.rework import Repair, Rework
from calib.designer.recut.second_cut import SecondCut
from calib.hardware.sheet import LengthUnit
from calib.iris.model import COVERAGE
from calib.report.chart import Chart
from calib.report.design.figures import GIGAHERTZ
from calib.report.table import Table
from calib.units import MICRON
from calib.workshop.ink import BLUE, GREY, INK, ORANGE, Pen
from instruments.sweep import decibels

_MOST_SWEEPS = 4


@dataclass(frozen=True)
class ArticlesSection:
    overview: dict[str, str]
    tables: list[Table]
    figure: bytes  # SVG


def articles_section(cut: SecondCut, unit: LengthUnit) -> ArticlesSection:
    from calib.report.plotting import picture_of

    charts = [_errors(cut), *map(_sweep, cut.findings.articles[:_MOST_SWEEPS])]
    is_simulated = any(article.sweep.origin.simulated for article in cut.findings.articles)
    figure = picture_of(*((310, [chart]) for chart in charts), across="SIMULATED" * is_simulated)
    return ArticlesSection(overview(cut, unit), tables(cut, unit), figure)


def overview(cut: SecondCut, unit: LengthUnit) -> dict[str, str]:
    findings, rows = cut.findings, {"Cut to": f"revision {cut.first.revision} of the sheet"}
    for number, (article, rework) in enumerate(zip(findings.articles, cut.reworks, strict=True), 1):
        label = f"Unit {number}"
        simulated = " (simulated)" * article.sweep.origin.simulated
        rows[label] = (
            f"{article.name}{simulated}, fitted to {article.fit.rms:.2g} rms in "
            f"{article.conditions.describe()}"
        )
        rows[f"{label} as it is"] = _prospects(rework, cut)
    if not all(article.is_oriented for article in findings.articles):
        rows["Ends"] = "not known, so the rework counts each unit's parts from its port 1"
    if findings.chance is not None:
        groups = np.split(findings.chance, [cut.design.target.order])
        cavities, irises = (unit.format(np.sqrt(np.mean(group**2))) for group in groups)
        rows["From unit to unit"] = (
            f"the irises scatter by {irises} and the cavities by {cavities} {unit.name} rms, "
            "which no drawing can correct"
        )
    return rows


def tables(cut: SecondCut, unit: LengthUnit) -> list[Table]:
    findings, design = cut.findings, cut.design
    upcoming = design.cut.drawn.sizes
    columns = findings.articles[0].drawn, findings.errors, findings.u_errors, upcoming
    rows = [
        [name, unit.format(drawn), _signed(error, unit), unit.format(u), unit.format(size)]
        for name, drawn, error, u, size in zip(design.target.names, *columns, strict=True)
    ]
    count = len(findings.articles)
    title = "How each part acts" if count == 1 else f"What the {count} units share"
    headings = ["Part", "Drawn", "Acts larger by", "u", "Next cut"]
    note = (
        "The errors include any that the sheet allowed for, which the next cut does not add again."
    )
    reworks = [
        _rework_column(*each, unit) for each in zip(findings.articles, cut.reworks, strict=True)
    ]
    return [
        Table(f"{title}, in {unit.name}", headings, rows, "<>>>>", note),
        Table(
            f"Rework on the same part, in {unit.name}",
            ["Part", *(f"Unit {number}" for number in range(1, count + 1))],
            list(zip(design.target.names, *reworks, strict=True)),
            "<" * (count + 1),
        ),
    ]


def _prospects(rework: Rework, cut: SecondCut) -> str:
    verdict, reworked = rework.verdict, rework.reworked
    state = (
        "in spec" if verdict.passed else "not in spec" if verdict.failures else "not shown in spec"
    )
    now = f"{state}, with {verdict.worse_port_db:.1f} dB of return loss"
    if verdict.insertion_loss_db is not None:
        now += f" and {verdict.insertion_loss_db:.2f} dB of insertion loss"
    tuned, accepted = " once tuned" * bool(cut.design.room), f"{cut.design.accepted_db:.4g} dB"
    if rework.as_it_is.passed:
        return f"{now}; it needs no rework to reach {accepted}{tuned}"
    if reworked.passed:
        return f"{now}; the rework below brings it to {reworked.worse_port_db:.1f} dB{tuned}"
    missed = next(check.limit.name for check in reworked.checks if not check.passed)
    return (
        f"{now}; the rework below gives {reworked.worse_port_db:.1f} dB{tuned}, and still "
        f"misses the {missed}"
    )


def _rework_column(article: Article, rework: Rework, unit: LengthUnit) -> list[str]:
    def cell(place: int, remedy: Repair, change: float) -> str:
        is_iris, amount = place >= article.body.order, unit.format(abs(change))
        if remedy is Repair.ENLARGE:
            return f"{'open' if is_iris else 'lengthen'} by {amount}"
        if remedy is Repair.REMAKE:
            return f"no: {amount} too {'large' if is_iris else 'long'}"
        return "leave"

    parts = zip(rework.remedies, rework.changes.tolist(), strict=True)
    return [cell(place, *part) for place, part in enumerate(parts)]


def _errors(cut: SecondCut) -> Chart:
    findings, target = cut.findings, cut.design.target
    units = findings.articles if len(findings.articles) > 1 else ()
    dots = "; the dots are single units" * bool(units)
    title = f"Cavities and irises, with ±{COVERAGE:g}u{dots}"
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


def _signed(length: float, unit: LengthUnit) -> str:
    text = unit.format(length)
    return text if text.startswith("-") else f"+{text}"
