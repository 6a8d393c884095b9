"""A filter's state and its next moves, in the terminal."""

from calib.cli.output import fields, say, show, warn
from calib.report.limits import limits_table
from calib.report.table import Table
from calib.tuning.filter.document import Document, part_rows
from calib.tuning.hand import describe_move
from calib.units import format_uncertain


def show_step(document: Document) -> None:
    """The findings first and the moves last, where the eye ends up."""
    simulated = " (simulated)" * document["simulated"]
    say(f"{document['design']}, unit {document['unit']}, sweep {document['sweep']}{simulated}")
    if not document["refused"]:
        say()
        headings = ["Part", "Error", "Turns so far", "One turn in"]
        show(Table("", headings, part_rows(document), "<>>>"))
        say()
        fields(_summary(document))
    if document["return_loss_db"] is not None:
        say()
        show(limits_table(document["limits"]))
    warn(document["warnings"])
    say()
    show_moves(document)
    if document["moves"]:
        say(
            "Then sweep again with --as-advised. For a screw that you turned otherwise, or left\n"
            f"alone, add what you did, like --turned {document['moves'][-1]['screw']}=0."
        )
    for result in document["results"]:
        say(f"Stored {result['fixture']} as result {result['id']}.")
    if document["record"]:
        say(f"The record is in '{document['record']}'.")


def show_moves(document: Document) -> None:
    if guidance := document["guidance"]:
        delays = (f"R{n} {delay * 1e9:.3g}" for n, delay in enumerate(guidance["delays_s"], 1))
        say(f"Delay of S11 at f0 as each resonator comes in, in ns: {', '.join(delays)}")
        say(guidance["instruction"])
    elif document["in_spec"]:
        say("In spec.")
    elif not document["moves"]:
        passed = [limit["passed"] for limit in document["limits"]]
        is_open = None in passed and False not in passed and not document["refused"]
        say(
            "Not shown to be in spec: nothing fails, but a limit could not be judged."
            if is_open
            else "Not in spec, and there is no move to make."
        )
    else:
        say("Turn these, the most useful first:")
        for move in document["moves"]:
            probe = "(a probe, to learn what this screw does)" * move["probe"]
            say(f"  {describe_move(move['screw'], move['turns']):<26} {probe}".rstrip())
        if (expected := document["expected_return_loss_db"]) is not None:
            say(f"Expect about {expected:.0f} dB after them.")


def _summary(document: Document) -> dict[str, str]:
    qu, loss = document["qu"], document["worst_insertion_loss_db"]
    return {
        "Design": f"{document['design_return_loss_db']:.2f} dB return loss with this Qu",
        "Insertion loss": "" if loss is None else f"{loss:.2f} dB at worst",
        "Qu": format_uncertain(qu, document["u_qu"]) if qu else "too high to measure",
        "Fit": f"{document['fit_rms']:.4f} rms",
    }
