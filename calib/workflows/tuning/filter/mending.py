"""Taking back a step, and what a design's units have taught of its screws."""

from calib.errors import CalibError
from calib.filters.spec import Spec
from calib.tuning.filter.document import Document, screw_effect
from calib.tuning.filter.learning import learn
from calib.tuning.filter.prior import Knowledge
from calib.workflows.tuning.filter.identity import design_of
from calib.workflows.tuning.filter.session import TEACHERS, Session
from db import tuning
from db.store import Store


def undo(session: Session) -> Document:
    """The last sweep and its turns count no more, for this unit or any other. They stay stored.

    `previous` is the document of the step that is now the last, if there is one.
    """
    history, steps = session.history(), session.steps()
    if not steps:
        raise CalibError(f"Unit {session.serial} has no step to undo. Check the serial and spec.")
    undone = [history.pop()]
    while history and history[-1].checksum == undone[-1].checksum and not undone[-1].restart:
        undone.append(history.pop())
    tuning.retract(session.store, undone, "step")
    previous = history[-1].finding if history else None
    return {
        "design": session.design,
        "unit": session.serial,
        "undone": len(steps),
        "turned": dict(steps[-1].turned),
        "previous": previous and dict(previous.document),
    }


def learned_screws(store: Store, spec: Spec, *, simulated: bool = False) -> Document:
    """What the design's next unit starts from, and how many units taught it."""
    session = Session(store, spec, "next unit")
    unit = tuning.BuiltUnit(design=session.design, serial=session.serial, id=0)
    lessons = tuning.lessons(store, unit, simulated=simulated, limit=TEACHERS)
    screws = learn(session.target, [], Knowledge(lessons, session.metal)).screws
    effects = [screw_effect(screws, screw) for screw in screws.own]
    return {"design": session.design, "units": len(lessons), "screws": effects}


def clear_screws(store: Store, spec: Spec) -> int:
    """Forget what the design's units have taught each other, and say how many they were."""
    steps = tuning.steps_that_teach(store, design_of(store, spec))
    tuning.retract(store, steps, "lesson")
    return len({step.unit.id for step in steps})
