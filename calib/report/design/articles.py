"""What first articles showed, in words and tables, for the terminal and the report alike."""

import numpy as np

from calib.designer.recut.article import Article
from calib.designer.recut.rework import Repair, Rework
from calib.designer.recut.second_cut import SecondCut
from calib.hardware.sheet import LengthUnit
from calib.report.table import Table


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


def _signed(length: float, unit: LengthUnit) -> str:
    text = unit.format(length)
    return text if text.startswith("-") else f"+{text}"
