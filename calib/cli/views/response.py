"""A coupling matrix, or a sheet's response, in the terminal."""

from calib.cli import output
from calib.cli.views.trace import show_trace
from calib.filters.zeros import format_zero
from calib.report.limits import limits_table
from calib.report.table import Table
from calib.units import format_frequency
from calib.workflows.designing import Document
from calib.workflows.designing.response import SheetResponse
from calib.workflows.designing.synthesis import Synthesis


def show_synthesis(found: Synthesis, document: Document) -> None:
    target = found.target
    output.fields(
        {
            "Filter": f"{target.spec.name}: order {target.order}, "
            f"{format_frequency(target.bandwidth)} at {format_frequency(target.f0, 7)}",
            "Return loss": f"{document['return_loss_db']:.2f} dB",
            "Zeros": ", ".join(map(format_zero, target.zeros)),
        }
    )
    nodes = ["S", *map(str, range(1, target.order + 1)), "L"]
    cells = [[f"{m:.4f}" if m else "." for m in row] for row in document["matrix"]]
    rows = [[node, *row] for node, row in zip(nodes, cells, strict=True)]
    couplings = [
        (c["name"], f"{c['m']:+.5g}", f"Qe = {c['qe']:.5g}" if "qe" in c else f"k = {c['k']:.5g}")
        for c in document["couplings"]
    ]
    resonators = [
        (r["name"], f"{r['m']:+.4f}", f"{r['f0_hz'] / 1e6:.3f}") for r in document["resonators"]
    ]
    title = "The normalised matrix. A positive diagonal entry is a low resonator."
    output.show(
        Table(title, ["", *nodes], rows, ">" * (target.order + 3)),
        Table("", ["Coupling", "m", "Wanted"], couplings, "<>"),
        Table("", ["Resonator", "m", "Frequency, MHz"], resonators, "<>>"),
        limits_table(document["limits"], f"Limits, by the {document['judged_by']}", "Predicted"),
    )
    output.say()
    show_trace(found.sweep, None)


def show_response(found: SheetResponse, document: Document) -> None:
    part, passband, verdict = found.filter, found.passband, found.verdict
    rows = {
        "Filter": f"{found.name}: order {part.order}, {part.guide.name}",
        "Conditions": part.conditions.describe(),
        "3 dB band": " to ".join(map(format_frequency, passband or ())) or "not within the sweep",
        "Least loss": f"{document['least_insertion_loss_db']:z.3f} dB",
    }
    if verdict and verdict.insertion_loss_db is not None:
        rows[f"From {verdict.checks[0].limit.span}"] = (
            f"{verdict.worse_port_db:.2f} dB return loss and {verdict.insertion_loss_db:.3f} dB "
            "insertion loss, at worst"
        )
    output.fields(rows | {"Wrote": ", ".join(document["files"])})
    if document["limits"]:
        output.show(limits_table(document["limits"], "Limits, by the fields", "Predicted"))
    output.say()
    show_trace(found.sweep, None)
