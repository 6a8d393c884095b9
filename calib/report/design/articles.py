"""What first articles showed, in words and tables, for the terminal and the report alike."""

import numpy as np

from calib.designer.recut.article import Article
from calib.designer.recut.parts import names_of
from calib.designer.recut.rework import Action, Rework
from calib.designer.recut.second_cut import SecondCut
from calib.report.design.summary import Table, Unit


def overview(cut: SecondCut, unit: Unit) -> dict[str, str]:
    findings, rows = cut.findings, {}
    for number, (article, rework) in enumerate(zip(findings.articles, cut.reworks, strict=True), 1):
        label = f"Unit {number}"
        simulated = " (simulated)" * article.sweep.origin.simulated
        rows[label] = (
            f"{article.name}{simulated}, fitted to {article.fit.rms:.2g} rms in "
            f"{article.conditions.describe()}"
        )
        rows[f"{label} as it is"] = _prospects(rework, cut)
    if findings.chance is not None:
        groups = np.split(findings.chance, [len(cut.design.cut.holes)])
        irises, cavities = (unit.format(np.sqrt(np.mean(group**2))) for group in groups)
        rows["From unit to unit"] = (
            f"the irises scatter by {irises} and the cavities by {cavities} {unit.name} rms, "
            "which no drawing can correct"
        )
    return rows


def tables(cut: SecondCut, unit: Unit) -> list[Table]:
    findings, design = cut.findings, cut.design
    upcoming = [*(hole.size for hole in design.cut.holes), *design.cut.lengths]
    columns = findings.articles[0].drawn, findings.errors, findings.u_errors, upcoming
    rows = [
        [name, unit.format(drawn), _signed(error, unit), unit.format(u), unit.format(size)]
        for name, drawn, error, u, size in zip(names_of(design.spec), *columns, strict=True)
    ]
    count = len(findings.articles)
    title = "How each part acts" if count == 1 else f"What the {count} units share"
    headings = ["Part", "Drawn", "Acts larger by", "u", "Next cut"]
    reworks = [
        _rework_column(*each, unit) for each in zip(findings.articles, cut.reworks, strict=True)
    ]
    return [
        Table(f"{title}, in {unit.name}", headings, rows, "<>>>>"),
        Table(
            f"Rework on the same part, in {unit.name}",
            ["Part", *(f"Unit {number}" for number in range(1, count + 1))],
            list(zip(names_of(design.spec), *reworks, strict=True)),
            "<" * (count + 1),
        ),
    ]


def _prospects(rework: Rework, cut: SecondCut) -> str:
    accepted = cut.design.choices.accepted_db(cut.design.spec)
    now = f"{rework.return_loss_db:.1f} dB of return loss"
    if rework.return_loss_db >= accepted:
        return f"{now}; it needs no rework"
    if rework.saves_the_unit:
        return f"{now}; the rework below brings it to {rework.reworked_return_loss_db:.1f} dB"
    return (
        f"{now}; the rework below gives only {rework.reworked_return_loss_db:.1f} dB, where "
        f"{accepted:g} dB is wanted"
    )


def _rework_column(article: Article, rework: Rework, unit: Unit) -> list[str]:
    def cell(place: int, action: Action, change: float) -> str:
        is_iris, amount = place < len(article.body.walls), unit.format(abs(change))
        if action is Action.ENLARGE:
            return f"{'open' if is_iris else 'lengthen'} by {amount}"
        if action is Action.REMAKE:
            return f"no: {amount} too {'large' if is_iris else 'long'}"
        return "leave"

    parts = zip(rework.actions, rework.changes.tolist(), strict=True)
    return [cell(place, *part) for place, part in enumerate(parts)]


def _signed(length: float, unit: Unit) -> str:
    text = unit.format(length)
    return text if text.startswith("-") else f"+{text}"
