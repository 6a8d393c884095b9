"""What a step leaves behind besides its advice: a plot, the record, results for the model."""

from pathlib import Path

from calib.home import data_folder
from calib.saving import file_stem, write_whole
from calib.tuning.filter.document import Document
from calib.workflows.tuning.filter.session import Progress, Session


def conclude(
    session: Session,
    progress: Progress,
    *,
    plot: Path | None = None,
    record: Path | None = None,
    couplings: bool = False,
) -> Document:
    """The step's document, with its `record` and `results`.

    The step is stored by now, so a file that cannot be written must not cost the advice: it is
    the document's `error`.
    """
    warnings = list(progress.document["warnings"])
    document = progress.document | {"results": [], "record": None, "warnings": warnings}
    if couplings:
        from calib.workflows.tuning.filter.couplings import store_couplings

        stored, why_not = store_couplings(session.store, progress)
        document["results"] = [{"id": r.id, "fixture": r.fixture.name} for r in stored]
        warnings += why_not
    advice = progress.outcome.advice
    is_over = advice.in_spec or (advice.reachable_db is not None and not advice.moves)
    if not (plot or record or is_over):
        return document

    from calib.report.page import save_figure
    from calib.report.tuning import record_page
    from calib.report.tuning_plot import response_figure

    outcome, writing = progress.outcome, record or data_folder() / "records"
    try:
        if record or is_over:
            record = record or record_path(session, progress)
            page = record_page(outcome.found, outcome.verdict, progress.document, progress.steps)
            write_whole({record: page.encode()})
            document["record"] = str(record)
        if plot:
            writing, title = plot, f"{session.design}, unit {session.serial}"
            save_figure(response_figure(outcome.found, outcome.verdict, title), plot)
    except OSError as error:
        document["error"] = (
            f"Cannot write '{writing}': {error.strerror or error}. The step is stored. Check the "
            "path and the free space, and ask for the file again."
        )
    return document


def record_path(session: Session, progress: Progress, folder: Path | None = None) -> Path:
    """A name that no other step's record has. The folder is made if need be."""
    folder = folder or data_folder() / "records"
    folder.mkdir(parents=True, exist_ok=True)
    names = file_stem(session.spec.name), file_stem(session.serial), progress.steps[-1].uid[:6]
    return folder / f"{'-'.join(names)}.html"
