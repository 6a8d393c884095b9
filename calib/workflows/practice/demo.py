"""The steps of `calib demo`, each on the store that it is given. They yield their tables' rows."""

from collections.abc import Iterator
from dataclasses import replace

from calib.fit.calibrated import CalibratedModel
from calib.iris.bases import Base
from calib.iris.conditions import LAB_AIR
from calib.iris.kind import Kind
from calib.iris.solver import solve
from calib.units import MM
from calib.workflows.measuring.hookup import Hookup
from calib.workflows.measuring.sources import measure_fixture
from calib.workflows.models.fitting import fit_model
from calib.workflows.models.paper import TABLE_II
from calib.workflows.practice.simulated_fixture import fixture_device, usual_wall
from calib.workflows.records.fixtures import geometry_of, new_fixture
from calib.workflows.records.importing import import_table
from db.fixtures import add_fixture
from db.models import get_model, promote
from db.records import Selection
from db.results import stream_results
from db.store import Store
from instruments.simulator import serve

_MEASURED = Selection(simulated=False)
# Each simulated part's kind and diameter, and how far from 12 GHz it really resonates.
_PARTS = ((Kind.END, 4.42 * MM, 6e6), (Kind.SIDE, 4.84 * MM, -15e6), (Kind.IO, 8.0 * MM, 9e6))


def measure_simulated(store: Store) -> Iterator[tuple[str, ...]]:
    """Each fixture's measurement over VISA, beside the truth that the simulator was given."""
    for kind, diameter, offset in _PARTS:
        geometry = replace(usual_wall(kind), conditions=LAB_AIR)
        name = add_fixture(store, new_fixture(f"sim-{kind}", geometry, diameter)).name
        truth = Base.FULLWAVE.model.predict(geometry, diameter).value
        device = fixture_device(geometry, truth, offset=offset)
        with serve(device, span=(11e9, 13e9), noise=5e-4) as analyzer:
            found = measure_fixture(store, name, analyzer=Hookup(analyzer.resource).open()).result
        miss = f"{100 * (found.value / truth - 1):+.3f} %"
        yield name, kind.describe(found.value, found.u_value), f"{truth:.5g}", miss


def fit_paper(store: Store) -> CalibratedModel:
    import_table(store, TABLE_II)
    model = fit_model(store, "paper", Base.FORMULA, _MEASURED)
    promote(store, get_model(store, model.name))
    return model


def corrections(store: Store, model: CalibratedModel) -> Iterator[tuple[str, ...]]:
    """The diameters that each model would have cut to get what a part really measured."""
    for result in stream_results(store, _MEASURED):
        fixture, geometry = result.fixture, geometry_of(result.fixture)
        formula, fullwave, corrected = (
            solve(each, geometry, result.value)
            for each in (Base.FORMULA.model, Base.FULLWAVE.model, model)
        )
        yield (
            fixture.name,
            f"{geometry.kind.symbol} = {result.value:.4g}",
            *(f"{each.size / MM:.3f}" for each in (fixture, formula, fullwave)),
            f"{corrected.size / MM:.3f} ± {(corrected.u_size or 0) / MM:.3f}",
            "outlier" * (fixture.name in model.calibration.validation.outliers),
        )
