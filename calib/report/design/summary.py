"""A design in words and tables, for the terminal and the report alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.designer.design import Design
from calib.designer.holes import Hole
from calib.designer.irises import is_in_line
from calib.designer.performance import Verdict
from calib.designer.tolerance import Study
from calib.errors import CalibError
from calib.filters.names import Pair
from calib.units import INCH, MM, format_frequency
from instruments.sweep import Reals

_CRITICAL_SHOWN = 6


@dataclass(frozen=True)
class Unit:
    name: str
    metres: float
    decimals: int  # that resolve 0.1 µm, which a narrow filter's cavities need

    def format(self, length: float) -> str:
        return f"{round(length / self.metres, self.decimals) + 0.0:.{self.decimals}f}"


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str  # < or > for each column


def unit_named(name: str) -> Unit:
    for unit in Unit("mm", MM, 4), Unit("inch", INCH, 6):
        if name == unit.name:
            return unit
    raise CalibError(f"'{name}' is not a unit for a drawing. Choose mm or inch.")


def overview(design: Design, unit: Unit) -> dict[str, str]:
    spec, room, step = design.spec, design.room, design.choices.step
    method = "full-wave cascade" if is_in_line(spec) else "circuit model"
    rows = {
        "Filter": f"{spec.name}: order {spec.order}, {format_frequency(spec.bandwidth)} at "
        f"{format_frequency(spec.f0)}, {design.cut.guide.name}, TE10{spec.mode_index}",
        "Model": design.model
        + (", polished on the cascade" if design.polished else ", unpolished"),
        "Response by": f"the {method}",
        "Return loss": f"{design.return_loss_db:.2f} dB as cut, without loss; "
        f"{spec.return_loss_db:g} dB specified",
    }
    if room:
        every = len(room.screwed) == len(spec.couplings)
        irises = "every coupling" if every else ", ".join(map(spec.name_of, room.screwed))
        rows["Room for screws"] = (
            f"cavities {format_frequency(room.high, 3)} high"
            + (f", {irises} {100 * room.under:.2g} % under" if irises else "")
            + f"; {design.finished_return_loss_db:.2f} dB once tuned"
        )
    if step:
        rows["Rounding"] = (
            f"to {step / unit.metres:g} {unit.name}; "
            f"{design.unrounded_return_loss_db:.2f} dB as cut without it"
        )
    rows["Insertion loss"] = (
        f"{design.insertion_loss_db:.2f} dB at f0, with Qu = {design.qu:.0f}"
        + (f" (smooth {spec.material})" if spec.material else "")
        if design.qu
        else "not predicted: the spec gives no material or qu"
    )
    if study := design.study:
        choices = design.choices
        causes = f"±{choices.tolerance / unit.metres:.3g} {unit.name}"
        if design.cut.holes[0].u_size:
            causes += " and the model's uncertainty"
        rows["Yield untuned"] = (
            f"{100 * study.yield_fraction:.1f} % of {choices.trials} trials at {causes} reach "
            f"{choices.accepted_db(spec):g} dB{' and the masks' if spec.masks else ''}; "
            f"median {np.median(study.return_loss_db):.1f} dB"
        )
    return rows


def tables(design: Design, unit: Unit) -> list[Table]:
    found = [_irises(design, unit), _cavities(design, unit)]
    if design.verdicts:
        title = "Masks, once tuned" if design.room else "Masks"
        headings = ["Mask", "From", "To", "Limit", "Predicted", "Verdict"]
        found.append(Table(title, headings, list(map(_mask_row, design.verdicts)), "<>>>><"))
    if design.study:
        found += [_screws(design, design.study), _critical(design.study)]
    return found


def _irises(design: Design, unit: Unit) -> Table:
    def row(hole: Hole) -> list[str]:
        iris = hole.iris
        return [
            iris.name,
            iris.geometry.kind.value,
            unit.format(hole.size),
            unit.format(hole.u_size) if hole.u_size else "-",
            unit.format(iris.geometry.thickness),
            f"{iris.geometry.kind.symbol} = {iris.target:.4g}",
            f"{hole.value:.4g}",
        ]

    headings = ["Iris", "Kind", "Diameter", "u", "Thickness", "Matrix asks", "Hole gives"]
    return Table(f"Irises, in {unit.name}", headings, list(map(row, design.cut.holes)), "<<>>><>")


def _cavities(design: Design, unit: Unit) -> Table:
    spec, cut = design.spec, design.cut
    rows = [
        [spec.name_of(pair), unit.format(length), f"{resonance / 1e9:.5f} GHz"]
        for pair, length, resonance in zip(
            spec.resonators, cut.lengths, cut.resonances, strict=True
        )
    ]
    title = f"Cavities, in {unit.name} between the walls' faces"
    return Table(title, ["Cavity", "Length", "Resonance"], rows, "<>>")


def _mask_row(verdict: Verdict) -> list[str]:
    mask = verdict.mask
    unit, scale = ("ns", 1e9) if mask.kind == "group_delay" else ("dB", 1.0)
    return [
        mask.kind.replace("_", " "),
        format_frequency(mask.start),
        format_frequency(mask.stop),
        f"{'min' if mask.kind == 'rejection' else 'max'} {mask.limit * scale:g} {unit}",
        "-" if verdict.value is None else f"{verdict.value * scale:.2f} {unit}",
        {True: "pass", False: "FAIL", None: "unknown"}[verdict.passed],
    ]


def _screws(design: Design, study: Study) -> Table:
    spec = design.spec

    def row(pair: Pair, span: Reals) -> list[str]:
        scale, unit = (1e-6, "MHz") if pair[0] == pair[1] else (100, "%")
        low, high = scale * span
        cells = [spec.name_of(pair), f"{low:+.2f} to {high:+.2f} {unit}", "-"]
        if (screw := spec.screws.get(pair)) and screw.per_turn:
            least, most = sorted(span / screw.per_turn)
            short = least < screw.travel[0] or most > screw.travel[1]
            cells[2] = f"{least:+.2f} to {most:+.2f}{', beyond its travel' if short else ''}"
        return cells

    spans = [*study.resonator_ranges, *study.coupling_ranges]
    rows = [row(*part) for part in zip(spec.resonators + spec.couplings, spans, strict=True)]
    title = "Screw range that serves 99 % of units"
    return Table(title, ["Screw", "Must add", "Turns inward"], rows, "<><")


def _critical(study: Study) -> Table:
    rows = [
        [influence.part, influence.dimension, f"{influence.return_loss_db:.1f} dB"]
        for influence in study.influences[:_CRITICAL_SHOWN]
    ]
    title = "Dimensions that matter most, each alone at its tolerance"
    return Table(title, ["Part", "Dimension", "Return loss"], rows, "<<>")
