"""Registering fixtures, and mending what was entered wrongly. The history keeps each change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sqlalchemy as sa

from calib.errors import CalibError
from calib.iris.guides import Guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.workflows.records.fixtures import checked, conditions_of
from calib.workflows.records.history import Entry, history_of, stale_warnings, unseen_by
from calib.workflows.records.results import fixture_json
from calib.workflows.records.slips import slips_in
from db import changes, fixtures, models, results, sweeps
from db.records import Fixture, Result
from db.store import Store


@dataclass(frozen=True)
class Registered:
    fixture: Fixture
    history: Sequence[Entry]
    warnings: tuple[str, ...]

    def as_json(self) -> dict[str, object]:
        history = [entry.as_json() for entry in self.history]
        return fixture_json(self.fixture) | {"history": history, "warnings": list(self.warnings)}


@dataclass(frozen=True, kw_only=True)
class Corrections:
    """A fixture's right values, in SI. None leaves a value as it is; a length of 0 clears it."""

    name: str | None = None
    kind: Kind | None = None
    guide: Guide | None = None
    f0: float | None = None
    shape: Shape | None = None
    diameter: float | None = None
    width: float | None = None
    corner_radius: float | None = None
    thickness: float | None = None
    length: float | None = None
    mode_index: int | None = None
    u_diameter: float | None = None
    u_width: float | None = None
    u_thickness: float | None = None
    u_length: float | None = None
    material: str | None = None
    process: str | None = None
    screw: str | None = None
    note: str | None = None

    def applied_to(self, fixture: Fixture) -> Fixture:
        given = {name: value for name, value in vars(self).items() if value is not None}
        if not given:
            raise CalibError("Nothing was given to change. Give the right value, like --diameter.")
        values = {name: value for name, value in given.items() if name in vars(fixture)}
        shape = self.shape or Shape(fixture.shape)
        if shape != fixture.shape or given.keys() & {"diameter", "width"}:
            if given.keys() & {"diameter", "width"} != {shape.size_name}:
                raise CalibError(
                    f"A {shape.noun} has a {shape.size_name}, so give --{shape.size_name} alone. "
                    "To change the shape too, add --shape window or --shape round."
                )
            values["size"] = given[shape.size_name]
        if shape != fixture.shape:
            values = {"corner_radius": 0.0, "u_size": None} | values
        if (u_size := size_uncertainty(shape, self.u_diameter, self.u_width)) is not None:
            values["u_size"] = u_size
        if self.guide:
            values |= {"guide": self.guide.name, "a": self.guide.a, "b": self.guide.b}
        if self.length == 0:
            values |= {"length": None, "u_length": None}
        values |= {"kind": str(self.kind or fixture.kind), "shape": shape.value}
        return checked(replace(fixture, **values))


def size_uncertainty(shape: Shape, u_diameter: float | None, u_width: float | None) -> float | None:
    """The one of the two that suits the shape."""
    given = {"diameter": u_diameter, "width": u_width}
    own = given.pop(shape.size_name)
    if any(other is not None for other in given.values()):
        raise CalibError(f"A {shape.noun} has a {shape.size_name}. Give --u-{shape.size_name}.")
    return own


def register_fixture(store: Store, given: Fixture) -> Registered:
    """Store a fixture from `new_fixture`. Its warnings question the likely slips."""
    with store.write() as connection:
        known = fixtures.find_fixture(connection, given.name)
        fixture = fixtures.ensure_fixture(connection, given)
        names = (part.name for part in changes.every_fixture(connection).values())
        alike = [n for n in names if n != fixture.name and n.casefold() == fixture.name.casefold()]
    warnings = _questions(fixture)
    warnings += tuple(f"There is a fixture '{name}' too. Is this the same part?" for name in alike)
    if known:
        warnings += (f"'{fixture.name}' was registered already, and is unchanged.",)
    return Registered(fixture, history_of(store, fixture), warnings)


def look_up(store: Store, name: str) -> Registered:
    fixture = fixtures.get_fixture(store, name)
    return Registered(fixture, history_of(store, fixture), _questions(fixture))


def edit_fixture(store: Store, name: str, corrections: Corrections, reason: str) -> Registered:
    """Correct what was entered, all or nothing. Its results are then of the corrected part."""
    if not reason.strip() and replace(corrections, name=None) != Corrections():
        raise CalibError("A fixture is edited only with a reason. Say what was wrong.")
    with store.write() as connection:
        before = fixtures.require_fixture(connection, name)
        right = corrections.applied_to(before)
        if _quantity(right) != _quantity(before) and changes.result_count(connection, before):
            raise CalibError(
                f"The results of '{name}' are values of {_quantity(before)}, so it cannot become "
                f"kind {right.kind}. Register the right part under a new name, and measure it."
            )
        fixture = before
        for values in vars(right) | {"name": before.name}, {"name": right.name}:
            fixture = changes.change_fixture(connection, fixture, values, reason.strip())
    if fixture == before:
        return _mended(store, fixture, f"'{name}' has these values already, and is unchanged.")
    return _mended(store, fixture, *_questions(fixture))


def rename_fixture(store: Store, name: str, new_name: str, reason: str = "") -> Registered:
    with store.write() as connection:
        fixture = fixtures.require_fixture(connection, name)
        renamed = changes.change_fixture(
            connection, fixture, {"name": new_name.strip()}, reason.strip()
        )
    return _mended(store, renamed)


def remove_fixture(store: Store, name: str, reason: str = "") -> Registered:
    """Only one that has no result. Its name is free again, and its history stays."""
    with store.write() as connection:
        fixture = fixtures.require_fixture(connection, name)
        changes.remove_fixture(connection, fixture, reason.strip())
    return Registered(fixture, history_of(store, fixture), ())


def move_results(
    store: Store, result_ids: Sequence[int], to: str, reason: str = ""
) -> list[Result]:
    """Give results to the fixture that they were really measured on. All or nothing."""
    with store.write() as connection:
        fixture = fixtures.require_fixture(connection, to)
        for result_id in result_ids:
            result = results.require_result(connection, result_id)
            if result.fixture.id != fixture.id:
                _check_move(connection, result, fixture)
                changes.move_result(connection, result, fixture, reason.strip())
        return [results.require_result(connection, result_id) for result_id in result_ids]


def move_failed_sweeps(store: Store, sweep_ids: Sequence[int], to: str, reason: str = "") -> None:
    """Give sweeps that have no result to the fixture that was really swept. All or nothing."""
    with store.write() as connection:
        failed = {sweep.id: sweep for sweep in sweeps.sweeps_without_result(store)}
        fixture = fixtures.require_fixture(connection, to)
        for sweep_id in sweep_ids:
            if sweep_id not in failed:
                raise CalibError(
                    f"Sweep {sweep_id} is not in 'calib results list --failed'. A result's sweep "
                    "moves with that result, and a filter's with 'calib tune move'."
                )
            if failed[sweep_id].fixture_id != fixture.id:
                changes.move_sweep(connection, failed[sweep_id], fixture, reason.strip())


def exclude_results(store: Store, result_ids: Sequence[int], reason: str) -> list[Result]:
    return results.set_exclusion(store, result_ids, reason.strip())


def include_results(store: Store, result_ids: Sequence[int], reason: str = "") -> list[Result]:
    return results.set_exclusion(store, result_ids, None, reason.strip())


def correct_air(
    store: Store, result_ids: Sequence[int], reason: str, **air: float | None
) -> list[Result]:
    """Set the `celsius`, `humidity` or `pressure_hpa` that results were measured in."""
    given = {name: value for name, value in air.items() if value is not None}
    if not (given and reason.strip()):
        raise CalibError("Give the right temperature, humidity or pressure, and a reason.")
    with store.write() as connection:
        for result_id in result_ids:
            result = results.require_result(connection, result_id)
            changes.change_result(connection, result, given, reason.strip())
            conditions_of(results.require_result(connection, result_id))  # refuses impossible air
        return [results.require_result(connection, result_id) for result_id in result_ids]


def stale_models(store: Store, *parts: Fixture) -> tuple[str, ...]:
    """A warning for the latest version of each model that a change to these parts made stale."""
    ids = {part.id for part in parts}
    latest = ((name, versions[-1]) for name, versions in models.model_versions(store).items())
    return tuple(
        warning
        for model in latest
        if any(entry.fixture.id in ids for entry in unseen_by(store, *model))
        for warning in stale_warnings(store, *model)
    )


def _check_move(connection: sa.Connection, result: Result, to: Fixture) -> None:
    if _quantity(result.fixture) != _quantity(to):
        raise CalibError(
            f"Result {result.id} is a value of {_quantity(result.fixture)}, but '{to.name}' is of "
            f"kind {to.kind}, which has a {_quantity(to)}. Exclude the result, export its sweep "
            "with 'calib results export --touchstone', and pass that to 'calib measure --file'."
        )
    if twin := results.same_sweep_in(connection, result, to):
        raise CalibError(
            f"'{to.name}' has the sweep of result {result.id} already, as result {twin}, and fits "
            f"would count it twice. Exclude result {result.id} with 'calib results exclude'."
        )


def _quantity(fixture: Fixture) -> str:
    return Kind(fixture.kind).symbol


def _questions(fixture: Fixture) -> tuple[str, ...]:
    mend = f'If it is a slip, mend it with: calib fixture edit "{fixture.name}"'
    return tuple(f"{question} {mend}" for question in slips_in(fixture))


def _mended(store: Store, fixture: Fixture, *warnings: str) -> Registered:
    return Registered(
        fixture, history_of(store, fixture), (*warnings, *stale_models(store, fixture))
    )
