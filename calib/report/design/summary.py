"""A design in words and tables, for the terminal and the report alike."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calib.designer.design import Design
from calib.designer.environment import on_the_bench
from calib.designer.holes import Hole
from calib.designer.performance import End, Stopband, Verdict
from calib.designer.tolerance import Study
from calib.errors import CalibError
from calib.filters.names import Pair
from calib.units import INCH, MM, format_frequency
from instruments.sweep import Reals

_CRITICAL_SHOWN = 6
_GOOD_YIELD = 0.9
_VERDICTS = {True: "pass", False: "FAIL", None: "unknown"}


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


def outlook(design: Design) -> tuple[Literal["pass", "doubt", "fail"], str]:
    """The design in one sentence. It is a pass only if most units can be expected to pass."""
    if not design.in_spec:
        return "fail", "Not predicted to meet the whole spec."
    if design.room:
        return "pass", "Predicted to meet the spec once tuned."
    if design.study is None:
        return "doubt", "Predicted to meet the spec if it is cut exactly. No yield was worked out."
    share, accepted = design.study.yield_fraction, design.choices.accepted_db(design.spec)
    units = f"{math.floor(100 * share)} % of units reach {accepted:g} dB without tuning"
    if share < _GOOD_YIELD:
        return "doubt", f"Predicted to meet the spec if it is cut exactly, but only {units}."
    return "pass", f"Predicted to meet the spec, and {units}."


def overview(design: Design, unit: Unit) -> dict[str, str]:
    spec, room, step = design.spec, design.room, design.choices.step
    guide, radius = design.cut.guide.name, spec.corner_radius / unit.metres
    rows = {
        "Filter": f"{spec.name}: order {spec.order}, {format_frequency(spec.bandwidth)} at "
        f"{format_frequency(spec.f0)}, {guide}, TE10{spec.mode_index}"
        + (f", corners of radius {radius:.4g} {unit.name}" if radius else ""),
        "Model": f"{design.model}, {'polished' if design.polished else 'unpolished'}; "
        "response by the field solution",
        "Conditions": design.conditions_text,
    }
    if (widened := design.cut.spec).bandwidth != spec.bandwidth:
        reason = "so that loss does not round off the band's edges"
        if len(design.ends) > 1:
            reason = f"at {design.conditions.celsius:.4g} °C, so that the band holds over the range"
        rows["Widened to"] = (
            f"{format_frequency(widened.bandwidth, 5)} about {format_frequency(widened.f0, 7)}, "
            + reason
        )
    if (bench := on_the_bench(spec)).note:
        start, stop = (format_frequency(edge, 7) for edge in bench.spec.band_edges)
        rows["On the bench"] = f"in lab air at 20 °C its band lies from {start} to {stop}"
    rows["Return loss"] = (
        f"{design.return_loss_db:.2f} dB as cut, without loss; {spec.return_loss_db:g} dB specified"
    )
    if promised := spec.stated_acceptance:
        rows["Acceptance"] = (
            f"{design.acceptance_return_loss_db:.2f} dB from {format_frequency(promised.start)} to "
            f"{format_frequency(promised.stop)}; {promised.return_loss_db:g} dB promised"
        )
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
        + (f" ({design.qu_source})" if design.qu_source else "")
        if design.qu
        else "not predicted: the spec gives no material or qu"
    )
    rows["Second passband"] = _second_passband(design.stopband)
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
    found = [_irises(design, unit), _cavities(design, unit), *verdict_tables(design)]
    if design.study:
        found += [_screws(design, design.study), _critical(design.study)]
    return found


def verdict_tables(design: Design) -> Iterator[Table]:
    tuned, has_range = ", once tuned" * bool(design.room), len(design.ends) > 1
    if has_range:
        headings = ["Temperature", "Band moves", "Return loss", "Masks"]
        rows = list(map(_end_row, design.ends))
        yield Table(f"The ends of the range{tuned}", headings, rows, ">>><")
    if design.verdicts:
        title = f"Masks{', at the worse end of the range' * has_range}{tuned}"
        headings = ["Mask", "From", "To", "Limit", "Predicted", "Verdict"]
        yield Table(title, headings, list(map(_mask_row, design.verdicts)), "<>>>><")


def _second_passband(stopband: Stopband) -> str:
    if stopband.second_passband is None:
        highest = format_frequency(stopband.frequency[-1], 4)
        return f"none up to {highest}, which is as far as the response can be predicted"
    return (
        f"begins at {format_frequency(stopband.second_passband, 4)}, where the rejection falls to "
        f"{stopband.rejection_db:.0f} dB"
    )


def _end_row(end: End) -> list[str]:
    passed = min((v.passed for v in end.verdicts), key=(False, None, True).index, default=True)
    return [
        f"{end.conditions.celsius:.4g} °C",
        f"{end.shift / 1e6:+.2f} MHz",
        f"{end.return_loss_db:.2f} dB",
        _VERDICTS[passed] if end.verdicts else "-",
    ]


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

    shape = design.spec.shape
    size, noun = shape.size_name.capitalize(), shape.noun.capitalize()
    headings = ["Iris", "Kind", size, "u", "Thickness", "Matrix asks", f"{noun} gives"]
    return Table(f"Irises, in {unit.name}", headings, list(map(row, design.cut.holes)), "<<>>><>")


def _cavities(design: Design, unit: Unit) -> Table:
    spec, cut = design.spec, design.cut
    parts = zip(spec.resonators, cut.lengths, design.u_lengths, cut.resonances, strict=True)
    rows = [
        [
            spec.name_of(pair),
            unit.format(length),
            unit.format(u) if u else "-",
            f"{resonance / 1e9:.5f} GHz",
        ]
        for pair, length, u, resonance in parts
    ]
    title = f"Cavities, in {unit.name} between the walls' faces"
    return Table(title, ["Cavity", "Length", "u", "Resonance"], rows, "<>>>")


def _mask_row(verdict: Verdict) -> list[str]:
    mask = verdict.mask
    unit, scale = ("ns", 1e9) if mask.kind == "group_delay" else ("dB", 1.0)
    return [
        mask.kind.replace("_", " "),
        format_frequency(mask.start),
        format_frequency(mask.stop),
        f"{'min' if mask.kind == 'rejection' else 'max'} {mask.limit * scale:g} {unit}",
        "-" if verdict.value is None else f"{verdict.value * scale:.2f} {unit}",
        _VERDICTS[verdict.passed],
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
