"""A design in words and tables, for the terminal and the report alike."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from calib.designer.cautions import rounding_by_loss
from calib.designer.choosing.orders import GOOD_YIELD, binding, final_yield, length_of
from calib.designer.design import Design, End
from calib.designer.holes import SizedIris
from calib.designer.tolerance import Study
from calib.filters.judge import Verdict, rating_for
from calib.filters.spec import ScrewRating
from calib.hardware.parts import Pair
from calib.hardware.power import MARGIN_DB, Threshold
from calib.hardware.sheet import LengthUnit
from calib.iris.conditions import LAB_AIR
from calib.iris.screw import FINEST_TURN
from calib.report.limits import WORDS, limits_table
from calib.report.table import Cell, Table
from calib.tuning.hand import describe_turns
from calib.units import format_frequency, format_power
from instruments.sweep import Reals

_CRITICAL_SHOWN = 6


def outlook(design: Design) -> tuple[Literal["pass", "doubt", "fail"], str]:
    """The design in one sentence. It is a pass only if most units can be expected to pass."""
    study, tuned = design.study, " once tuned" * bool(design.room)
    if not design.verdict.passed:
        return "fail", f"Not predicted to meet the whole spec{tuned}."
    if rounding_by_loss(design):
        return "doubt", (
            f"Predicted to keep its limits{tuned}, but loss leaves only "
            f"{design.verdict.worse_port_db:.1f} dB of the {design.spec.return_loss_db:g} "
            "specified."
        )
    exactly = f"Predicted to meet the spec{tuned} if it is cut exactly"
    if study is None:
        return "doubt", f"{exactly}. No yield was worked out."
    share = final_yield(design)
    how = "with their screws" if design.room or design.cut.screws else "without tuning"
    percent, reach = math.floor(100 * share), f"of units reach {design.accepted_db:.4g} dB {how}"
    if share < GOOD_YIELD:
        few = f"only {percent}" if percent else "under 1"
        return "doubt", f"{exactly}, but {few} % {reach}."
    return "pass", f"Predicted to meet the spec{tuned}, and {percent} % {reach}."


def overview(design: Design, unit: LengthUnit) -> dict[str, str]:
    target, spec, room, step = design.target, design.spec, design.room, design.choices.step
    guide, radius = design.cut.drawn.guide.name, spec.corner_radius / unit.metres
    rows = {
        "Filter": f"{spec.name}: order {spec.order}, {format_frequency(spec.bandwidth)} at "
        f"{format_frequency(spec.f0)}, {guide}, TE10{spec.mode_index}"
        + (f", corners of radius {radius:.4g} {unit.name}" if radius else ""),
        "Revision": design.sheet.revision,
        "Model": f"{design.model}, {'polished' if design.polished else 'unpolished'}; "
        "response by the field solution",
        "Conditions": design.conditions_text,
    }
    if target.bandwidth != spec.bandwidth:
        reason = "so that loss does not round off the band's edges"
        if len(design.ends) > 1:
            reason = f"at {design.conditions.celsius:.4g} °C, so that the band holds over the range"
        rows["Widened to"] = (
            f"{format_frequency(target.bandwidth, 5)} about {format_frequency(target.f0, 7)}, "
            f"{reason}"
        )
    if (bench := target.under(LAB_AIR).band_to_cover) != spec.band_edges:
        start, stop = (format_frequency(edge, 7) for edge in bench)
        rows["On the bench"] = f"in lab air at 20 °C its band lies from {start} to {stop}"
    origin = "chosen" if design.orders else "specified"
    rows["Return loss"] = (
        f"{design.lossless_db(design.cut):.2f} dB as cut, without loss; "
        f"{spec.return_loss_db:g} dB {origin}"
    )
    if room:
        every = len(room.screwed) == len(target.couplings)
        irises = "every coupling" if every else ", ".join(map(target.name_of, room.screwed))
        rows["Room for screws"] = (
            f"cavities {format_frequency(room.high, 3)} high"
            + (f", {irises} {100 * room.under:.2g} % under" if irises else "")
            + f"; {design.lossless_db(design.finished):.2f} dB once tuned"
        )
    if step:
        rows["Rounding"] = (
            f"to {step / unit.metres:g} {unit.name}; "
            f"{design.lossless_db(design.unrounded):.2f} dB as cut without it"
        )
    rows["Insertion loss"] = (
        f"{design.insertion_loss_db:.2f} dB at f0 and {design.verdict.insertion_loss_db:.2f} dB at "
        f"worst, with Qu = {design.qu:.0f}" + (f" ({design.qu_source})" if design.qu_source else "")
        if design.qu
        else "not predicted: the spec gives no material or qu"
    )
    rows["Second passband"] = _second_passband(design)
    rows |= _power(design)
    if study := design.study:
        choices = design.choices
        causes = f"±{choices.tolerance / unit.metres:.3g} {unit.name}"
        if design.cut.holes[0].u_size:
            causes += " and the model's uncertainty"
        rows["Yield untuned"] = (
            f"{100 * study.yield_fraction:.1f} % of {choices.trials} trials at {causes} reach "
            f"{design.accepted_db:.4g} dB and keep the other limits; "
            f"median {np.median(study.return_loss_db):.1f} dB"
        )
        if study.tuned_yield is not None:
            how = "within their screws' travel"
            if design.cut.screws:
                how = "with each screw at its nearest 1/32 turn"
            rows["Yield tuned"] = f"{100 * study.tuned_yield:.1f} % do {how}"
    return rows


def tables(design: Design, unit: LengthUnit) -> list[Table]:
    found = [_orders(design, unit)] if design.orders else []
    found += [_irises(design, unit), _cavities(design, unit)]
    if design.cut.screws:
        found.append(_presets(design, unit))
    found += verdict_tables(design)
    if design.study:
        found += [_screws(design, design.study), _critical(design.study)]
    return found


def verdict_tables(design: Design) -> Iterator[Table]:
    tuned, has_range = ", once tuned" * bool(design.room), len(design.ends) > 1
    title = f"Limits, with loss{', over the whole range' * has_range}{tuned}"
    stated = zip(design.verdict.checks, design.target.stated_limits, strict=False)
    checks = [replace(check, limit=limit) for check, limit in stated]
    if power := design.verdict.power:
        start, stop = design.spec.accepted_band
        checks.append(replace(power, limit=replace(power.limit, start=start, stop=stop)))
    yield limits_table((check.as_json() for check in checks), title, "Predicted")
    if has_range:
        headings = ["Temperature", "Band moves", "Return loss", "Limits"]
        rows = list(map(_end_row, design.ends))
        yield Table(f"The ends of the range{tuned}", headings, rows, ">>><")


def _power(design: Design) -> dict[str, str]:
    rating, spec = rating_for(design.expected, design.target), design.spec

    def describe(threshold: Threshold, discharge: str) -> str:
        return (
            f"{format_power(threshold.rated.min())} peak, which is {MARGIN_DB:g} dB under "
            f"{discharge} at {threshold.place} and {format_frequency(threshold.worst_frequency, 5)}"
            f"{'; an estimate, as at any screw' * threshold.is_at_a_screw}"
        )

    rows = {
        "Power in air": describe(rating.breakdown, "breakdown"),
        "Power in vacuum": describe(rating.multipaction, "multipaction"),
    }
    if design.qu:
        watts = spec.acceptance.power
        heat = f", or {format_power(watts * rating.heat)} of {format_power(watts)}" if watts else ""
        rows["Heat"] = f"at most {100 * rating.heat:.2g} % of the mean power{heat}"
    return rows


def _second_passband(design: Design) -> str:
    stopband = design.stopband
    if stopband.second_passband is None:
        highest = format_frequency(stopband.frequency[-1], 4)
        return f"none up to {highest}, which is as far as the response can be predicted"
    return (
        f"begins at {format_frequency(stopband.second_passband, 4)}, where the rejection falls to "
        f"{stopband.rejection_db:.0f} dB"
    )


def _orders(chosen: Design, unit: LengthUnit) -> Table:
    def row(design: Design) -> list[Cell]:
        spec, check, study = design.spec, binding(design), design.study
        figure, bound = check.limit.format(check.value or 0), check.limit.format(check.limit.bound)
        return [
            f"{spec.order}{', chosen' * (spec.order == chosen.spec.order)}",
            f"{check.limit.kind.replace('_', ' ')} {figure} for {bound}",
            f"{design.verdict.insertion_loss_db:.2f} dB" if design.qu else "-",
            f"{length_of(design.cut.drawn) / unit.metres:.{unit.decimals - 3}f} {unit.name}",
            f"{math.floor(100 * final_yield(design))} %" if study else "-",
            _word(design.verdict),
        ]

    headings = ["Order", "Tightest limit", "Loss", "Length", "Yield", "Limits"]
    return Table("Orders, against the datasheet", headings, list(map(row, chosen.orders)), "<<>>><")


def _word(verdict: Verdict) -> Cell:
    return WORDS[min((c.passed for c in verdict.every_check), key=(False, None, True).index)]


def _end_row(end: End) -> list[Cell]:
    return [
        f"{end.conditions.celsius:.4g} °C",
        f"{end.shift / 1e6:+.2f} MHz",
        f"{end.return_loss_db:.2f} dB",
        _word(end.verdict),
    ]


def _irises(design: Design, unit: LengthUnit) -> Table:
    def row(hole: SizedIris) -> list[str]:
        iris = hole.coupling
        return [
            iris.name,
            iris.geometry.kind.value,
            unit.format(hole.size),
            unit.format(hole.u_size) if hole.u_size else "-",
            unit.format(iris.geometry.thickness),
            f"{iris.geometry.kind.symbol} = {iris.wanted:.4g}",
            f"{hole.value:.4g}",
        ]

    shape = design.spec.shape
    size, noun = shape.size_name.capitalize(), shape.noun.capitalize()
    headings = ["Iris", "Kind", size, "u", "Thickness", "Matrix asks", f"{noun} gives"]
    title = f"Irises, in {unit.name}{', with the screws flush' * bool(design.cut.screws)}"
    return Table(title, headings, list(map(row, design.cut.holes)), "<<>>><>")


def _cavities(design: Design, unit: LengthUnit) -> Table:
    cut = design.cut
    parts = zip(cut.drawn.names, cut.drawn.lengths, design.u_lengths, cut.resonances, strict=False)
    rows = [
        [
            name,
            unit.format(length),
            unit.format(u) if u else "-",
            f"{resonance / 1e9:.5f} GHz",
        ]
        for name, length, u, resonance in parts
    ]
    title = f"Cavities, in {unit.name} between the walls' faces"
    title += ", with the screws flush" * bool(cut.screws)
    return Table(title, ["Cavity", "Length", "u", "Resonance"], rows, "<>>>")


def _presets(design: Design, unit: LengthUnit) -> Table:
    part = design.cut.drawn

    def row(pair: Pair) -> list[str]:
        screw, effect = part.screws[pair], design.per_turn[pair]
        turns = round(screw.depth / (screw.pitch or 1) / FINEST_TURN) * FINEST_TURN
        return [
            part.name_of(pair),
            screw.name,
            describe_turns(turns),
            f"{screw.depth / unit.metres:.{unit.decimals - 2}f}",
            f"{effect / 1e6:+.3g} MHz" if pair in part.resonators else f"{100 * effect:+.2f} %",
        ]

    headings = ["Screw", "Thread", "From flush", f"Depth, {unit.name}", "A turn in, there"]
    return Table("Screws to preset", headings, list(map(row, part.screws)), "<<<>>")


def _screws(design: Design, study: Study) -> Table:
    target = design.target

    def row(pair: Pair, span: Reals) -> list[str]:
        scale, unit = (1e-6, "MHz") if pair[0] == pair[1] else (100, "%")
        low, high = scale * span
        cells = [target.name_of(pair), f"{low:+.2f} to {high:+.2f} {unit}", "-"]
        screw = target.spec.screws.get(pair, ScrewRating())
        if per_turn := design.per_turn.get(pair) or screw.per_turn:
            least, most = sorted(span / per_turn)
            short = least < screw.travel[0] or most > screw.travel[1]
            cells[2] = f"{least:+.2f} to {most:+.2f}{', beyond its travel' if short else ''}"
        return cells

    rows = [row(*part) for part in zip(target.parts, study.ranges, strict=True)]
    title = "Screw range that serves 99 % of units"
    return Table(title, ["Screw", "Must add", "Turns inward"], rows, "<><")


def _critical(study: Study) -> Table:
    rows = [
        [influence.part, influence.dimension, f"{influence.return_loss_db:.1f} dB"]
        for influence in study.influences[:_CRITICAL_SHOWN]
    ]
    title = "Dimensions that matter most, each alone at its tolerance"
    return Table(title, ["Part", "Dimension", "Return loss"], rows, "<<>")
