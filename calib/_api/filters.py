"""Whole filters: their matrix, their dimensions and their screws."""

from pathlib import Path

from calib._api.answers import Answer, answer, one_error
from calib.home import Place


@one_error
def synthesize(spec: Place) -> Answer:
    """The coupling matrix that a spec's file asks for, with its k and Qe."""
    from calib.filters.spec import load_spec
    from calib.workflows.designing import synthesis

    return answer(synthesis.synthesize(load_spec(Path(spec))).as_json())


@one_error
def design(
    spec: Place, *, model: Place | None = None, out: Place | None = None, db: Place | None = None
) -> Answer:
    """A filter's dimensions from its spec's file. `out` is a folder for the drawing and report."""
    from calib.filters.spec import load_spec
    from calib.workflows.designing.design import design_filter

    return answer(design_filter(load_spec(Path(spec)), model, db=db).deliver(out))
