"""A coupling matrix, in the terminal."""

from calib.cli import output
from calib.cli.views.trace import show_trace
from calib.filters.zeros import format_zero
from calib.units import format_frequency
from calib.workflows.designing.synthesis import Synthesis


def show_synthesis(found: Synthesis) -> None:
    spec, document = found.spec, found.as_json()
    output.fields(
        {
            "Filter": f"{spec.name}: order {spec.order}, {format_frequency(spec.bandwidth)} at "
            f"{format_frequency(spec.f0, 7)}",
            "Return loss": f"{document['return_loss_db']:.2f} dB",
            "Zeros": ", ".join(map(format_zero, spec.zeros)),
        }
    )
    output.say("\nThe normalised matrix. A positive diagonal entry is a low resonator.")
    nodes = ["S", *map(str, range(1, spec.order + 1)), "L"]
    cells = [[f"{m:.4f}" if m else "." for m in row] for row in document["matrix"]]
    rows = ([node, *row] for node, row in zip(nodes, cells, strict=True))
    output.table(["", *nodes], rows, align=">" * (spec.order + 3))
    output.say()
    output.table(
        ("Coupling", "m", "Wanted"),
        (
            (
                c["name"],
                f"{c['m']:+.5g}",
                f"Qe = {c['qe']:.5g}" if "qe" in c else f"k = {c['k']:.5g}",
            )
            for c in document["couplings"]
        ),
        align="<>",
    )
    output.say()
    output.table(
        ("Resonator", "m", "Frequency, MHz"),
        ((r["name"], f"{r['m']:+.4f}", f"{r['f0_hz'] / 1e6:.3f}") for r in document["resonators"]),
        align="<>>",
    )
    output.say()
    show_trace(found.sweep(), None)
