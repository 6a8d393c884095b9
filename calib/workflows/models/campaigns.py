"""How far the planned fixtures have come. A campaign is those that were registered together."""

from collections import defaultdict

from calib.errors import CalibError
from calib.report.campaign import Campaign, PlannedPart
from db.changes import list_changes, states_of
from db.fixtures import list_fixtures
from db.records import Change
from db.results import counts_by_fixture
from db.rows import did_you_mean
from db.store import Store

_MARK = "Campaign: "


def note_of(campaign: str) -> str:
    """A fixture is registered with it. Its history keeps it, whatever its note becomes."""
    return _MARK + campaign


def campaigns_of(store: Store, name: str | None = None, process: str = "") -> list[Campaign]:
    """All, or those of this name and process."""
    results, history = counts_by_fixture(store), defaultdict[int, list[Change]](list)
    for fixture, change in list_changes(store):
        history[fixture.id].append(change)
    parts = defaultdict(list)
    for fixture in list_fixtures(store):
        drawn = states_of(fixture, history[fixture.id])[-1]
        if drawn.note.startswith(_MARK) and process.strip() in ("", fixture.process):
            is_resized = (fixture.size, fixture.thickness) != (drawn.size, drawn.thickness)
            is_stated = {fixture.u_size, fixture.u_thickness, fixture.length} != {None}
            part = PlannedPart(fixture, is_resized or is_stated, results.get(fixture.id, 0))
            parts[drawn.note.removeprefix(_MARK), fixture.process].append(part)
    found = [Campaign(*key, members) for key, members in parts.items() if name in (None, key[0])]
    if name is not None and not found:
        hint = did_you_mean(name, {known for known, _ in parts})
        raise CalibError(f"There is no campaign '{name}'. {hint}See 'calib model campaign'.")
    return found
