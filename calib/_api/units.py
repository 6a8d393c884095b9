"""Tuned units: their records, their certificates, and what a design's units show together."""

from calib._api.answers import Answer, answer, public
from calib.home import Place
from calib.workflows.options.units import Particulars, ReportOptions


@public
def tune_report(spec: Place, *, given: ReportOptions, db: Place | None = None) -> Answer:
    """A design's units together: their yield, their screws, and the errors that they share."""
    from calib.workflows.tuning.filter.reporting import deliver_report

    return answer(deliver_report(spec, given, db))


@public
def certificate(
    spec: Place, *, unit: str, out: Place, given: Particulars, db: Place | None = None
) -> Answer:
    """Write a unit's certificate for the customer, as a PDF."""
    from calib.workflows.tuning.filter.certificate import certify
    from calib.workflows.tuning.filter.stored import open_design

    with open_design(spec, db) as (store, design):
        return answer(certify(store, design, unit, given).write(out))


@public
def unit_history(spec: Place, *, unit: str, db: Place | None = None) -> Answer:
    """A serial's sweeps, what was made of the last, and what was changed since."""
    from calib.workflows.records.units import unit_json
    from calib.workflows.tuning.filter.stored import open_design

    with open_design(spec, db) as (store, design):
        return answer(unit_json(store, design, unit.strip()))
