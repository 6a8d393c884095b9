"""Registering fixtures, and mending what was entered wrongly. The history keeps each change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from calib.errors import CalibError
from calib.iris.kind import Kind
from calib.workflows.records.fixtures import conditions_of, corrected
from calib.workflows.records.history import Entry, history_of, stale_warnings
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


def register_fixture(store: Store, given: Fixture) -> Registered:
    """Store a fixture from `new_fixture`. Its warnings question the likely slips."""
    with store.write():
        names = [part.name for part in fixtures.list_fixtures(store)]
        fixtures.add_fixture(store, given)
    warnings = (
        f"'{name}' was registered already, and is unchanged."
        if name == given.name
        else f"There is a fixture '{name}' too. Is this the same part?"
        for name in names
        if name.casefold() == given.name.casefold()
    )
    return look_up(store, given.name, *warnings)


def look_up(store: Store, name: str, *warnings: str) -> Registered:
    """With a question for each likely slip, before the other `warnings`."""
    fixture = fixtures.get_fixture(store, name)
    mend = f'If it is a slip, mend it with: calib fixture edit "{name}"'
    questions = (f"{question} {mend}" for question in slips_in(fixture))
    return Registered(fixture, history_of(store, fixture), (*questions, *warnings))


def edit_fixture(store: Store, name: str, right: Mapping[str, Any], reason: str = "") -> Registered:
    """Correct what was entered, all or nothing. Its results are then of the corrected part.

    `right` is as for `corrected`. A new name alone needs no reason.
    """
    if not right:
        raise CalibError("Nothing was given to change. Give the right value, like the diameter.")
    if not reason.strip() and right.keys() != {"name"}:
        raise CalibError("A fixture is edited only with a reason. Say what was wrong.")
    with store.write():
        old = fixtures.get_fixture(store, name)
        new = corrected(old, right)
        if _quantity(new) != _quantity(old) and changes.result_count(store, old):
            raise CalibError(
                f"The results of '{name}' are values of {_quantity(old)}, so it cannot become "
                f"kind {new.kind}. Register the right part under a new name, and measure it."
            )
        edited = changes.change_fixture(store, old, vars(new) | {"name": old.name}, reason)
        new = changes.change_fixture(store, edited, {"name": new.name}, reason)
    unchanged = [f"'{name}' has these values already, and is unchanged."] if new == old else []
    return look_up(store, new.name, *unchanged, *stale_models(store, new))


def remove_fixture(store: Store, name: str, reason: str = "") -> Registered:
    """Its row stays for the history and for merges, under a name that leaves its own free."""
    with store.write():
        fixture = fixtures.get_fixture(store, name)
        if count := changes.result_count(store, fixture):
            raise CalibError(
                f"'{name}' has {count} result{'s' * (count > 1)}, so it cannot be removed. "
                "If the results are of another part, move them with 'calib results move'. To keep "
                "them out of fits, use 'calib results exclude'."
            )
        if kept := changes.kept_sweeps(store, fixture):
            raise CalibError(
                f"'{name}' has sweeps that gave no result, so it cannot be removed. Give them "
                "to the part that was swept, with 'calib results move --to NAME "
                f"{' '.join(f'--sweep {number}' for number in kept)}'. Or rename the fixture."
            )
        hidden = {"removed": True, "name": changes.suffixed(name, fixture.uid)}
        changes.change_fixture(store, fixture, hidden, reason)
    return Registered(fixture, history_of(store, fixture), ())


def move_results(
    store: Store, result_ids: Sequence[int], to: str, reason: str = ""
) -> list[Result]:
    """Give results to the fixture that they were really measured on. All or nothing."""
    with store.write():
        fixture = fixtures.get_fixture(store, to)
        for result_id in result_ids:
            result = results.get_result(store, result_id)
            if result.fixture.id != fixture.id:
                _check_move(store, result, fixture)
                changes.move(store, result, result.fixture, fixture, reason)
        return [results.get_result(store, result_id) for result_id in result_ids]


def move_failed_sweeps(store: Store, sweep_ids: Sequence[int], to: str, reason: str = "") -> None:
    """Give sweeps that have no result to the fixture that was really swept. All or nothing."""
    with store.write():
        failed = {sweep.id: sweep for sweep in sweeps.sweeps_without_result(store)}
        fixture, parts = fixtures.get_fixture(store, to), fixtures.every_fixture(store)
        for sweep_id in sweep_ids:
            if (sweep := failed.get(sweep_id)) is None:
                raise CalibError(
                    f"Sweep {sweep_id} is not in 'calib results list --failed'. A result's sweep "
                    "moves with that result, and a filter's with 'calib tune move'."
                )
            changes.move(store, sweep, parts[sweep.fixture_id or 0], fixture, reason)


def correct_air(
    store: Store, result_ids: Sequence[int], reason: str, **air: float | None
) -> list[Result]:
    """Set the `celsius`, `humidity` or `pressure_hpa` that results were measured in."""
    given = {name: value for name, value in air.items() if value is not None}
    if not (given and reason.strip()):
        raise CalibError("Give the right temperature, humidity or pressure, and a reason.")
    with store.write():
        for result_id in result_ids:
            result = results.get_result(store, result_id)
            changes.change_result(store, result, given, reason)
            conditions_of(results.get_result(store, result_id))  # refuses impossible air
        return [results.get_result(store, result_id) for result_id in result_ids]


def stale_models(store: Store, *parts: Fixture) -> tuple[str, ...]:
    """A warning for the latest version of each model that a change to these parts made stale."""
    return tuple(
        warning
        for name, versions in models.model_versions(store).items()
        for warning in stale_warnings(store, name, versions[-1], {part.id for part in parts})
    )


def _check_move(store: Store, result: Result, to: Fixture) -> None:
    if _quantity(result.fixture) != _quantity(to):
        raise CalibError(
            f"Result {result.id} is a value of {_quantity(result.fixture)}, but '{to.name}' is of "
            f"kind {to.kind}, which has a {_quantity(to)}. Exclude the result, export its sweep "
            "with 'calib results export --touchstone', and pass that to 'calib measure --file'."
        )
    if twin := results.same_sweep_in(store, result, to):
        raise CalibError(
            f"'{to.name}' has the sweep of result {result.id} already, as result {twin}, and fits "
            f"would count it twice. Exclude result {result.id} with 'calib results exclude'."
        )


def _quantity(fixture: Fixture) -> str:
    return Kind(fixture.kind).symbol
