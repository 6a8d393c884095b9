"""A stored step's sweep with its fit and its verdicts, from the store alone."""

from dataclasses import replace

from calib.errors import CalibError
from calib.extract.matrix import Fault, MatrixExtraction, Refusal, extract_matrix
from calib.extract.measured import Measured
from calib.filters.judge import Verdict, judge
from calib.filters.reading import parse_spec
from calib.filters.target import target_of
from calib.tuning.filter.bench_target import on_the_bench
from calib.workflows.records.sweeps import load_sweep
from calib.workflows.tuning.filter import state
from calib.workflows.tuning.filter.warmth import at_drawing_temperature
from db import tuning
from db.store import Store
from db.tuning import BuiltUnit


def review(store: Store, unit: BuiltUnit) -> tuple[MatrixExtraction, Verdict]:
    """Of the unit's last sweep, by the spec that it was taken with. Nothing is written."""
    if not (steps := tuning.history(store, unit.design, unit.serial)):
        raise CalibError(f"Unit {unit.serial} has no sweep yet. Begin with 'calib tune filter'.")
    step, sweep = steps[-1], load_sweep(store, steps[-1].sweep_id)
    target = target_of(parse_spec(step.spec, unit.design))
    target = on_the_bench(target, state.known_matrix(step, target))
    sweep = at_drawing_temperature(sweep, target.spec)
    found = extract_matrix(sweep, target, state.last_network([step], target))
    if step.finding and (fault := step.finding.document.get("refused")) and not found.refusal:
        # The unit's history may have refused a sweep that fits.
        found = replace(found, refusal=Refusal(Fault(fault), step.finding.document["warnings"][0]))
    return found, judge(Measured.of(found), target.limits)
