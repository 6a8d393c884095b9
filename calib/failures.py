"""What the user is told of an error, whichever layer raised it."""

from calib.errors import CalibError
from db.errors import StoreError
from instruments.errors import InstrumentError

FORESEEN = (CalibError, InstrumentError, StoreError, OSError)


def explain(error: Exception, remedy: str = "") -> str:
    """The cause and the next step. `remedy` is the step for an error that was not foreseen."""
    if not isinstance(error, FORESEEN):
        return f"calib failed unexpectedly ({type(error).__name__}: {error}). {remedy}"
    if not isinstance(error, OSError):
        return str(error)
    subject = f"'{error.filename}'" if error.filename else "a file or connection"
    return (
        f"Cannot use {subject}: {error.strerror or error}. Check the path, the free space, and "
        "that no other program has it open."
    )
