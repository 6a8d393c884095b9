"""Results of one and the same sweep, which must count only once."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

from db.copies import copies_of_sweeps
from db.records import Result, Selection, now
from db.results import list_results
from db.store import Store

_AGAIN, _SAME = _OPENINGS = "This is the sweep of result", "The same sweep gave result"
# The two ports of one file, or two of its resonances, may be two irises.
_PART = ("port", "start", "stop")


class Twins:
    def __init__(self, store: Store) -> None:
        self._store = store
        # For each measurement, those that share a sweep with it, and whether they read it alike.
        self._sharing: dict[int | None, dict[int, bool]] = defaultdict(dict)
        for copies in copies_of_sweeps(store, "iris"):
            for one, other in permutations(copies, 2):
                is_alike = all(one.options.get(key) == other.options.get(key) for key in _PART)
                self._sharing[one.first_id or one.id][other.first_id or other.id] = is_alike

    def counted_once(self, new: Result) -> Result:
        """Excluded, if its fixture has a result of that sweep already."""
        if own := next((twin for twin in self._of(new) if twin.fixture.id == new.fixture.id), None):
            reason = f"the same sweep as result {own.id}"
            new = replace(new, excluded=reason, exclusion_by=new.operator, exclusion_at=now())
        return self.named_in(new)

    def named_in(self, result: Result) -> Result:
        """With today's warnings of twins, in place of any that it had."""
        lasting = (warning for warning in result.warnings if not warning.startswith(_OPENINGS))
        warnings = (*lasting, *self._warnings(result))
        return result if warnings == result.warnings else replace(result, warnings=warnings)

    def _warnings(self, result: Result) -> Iterator[str]:
        for twin in () if result.superseded_by else self._of(result):
            if not result.excluded:
                is_own = twin.fixture.id == result.fixture.id
                wrong = (
                    "one, or fits count it twice" if is_own else "whichever is of the wrong fixture"
                )
                yield f"{_SAME} {twin.id}, of '{twin.fixture.name}'. Exclude {wrong}."
            elif twin.fixture.id == result.fixture.id:
                yield (
                    f"{_AGAIN} {twin.id} again, so fits will leave it out. To use it instead, "
                    "exclude that result and include this one."
                )

    def _of(self, result: Result) -> Iterator[Result]:
        """Those that count in fits."""
        for first_id, is_alike in sorted(self._sharing.get(result.sweep_id, {}).items()):
            for other in list_results(self._store, Selection(sweep_id=first_id)):
                if first_id != result.sweep_id and (
                    is_alike or other.fixture.id == result.fixture.id
                ):
                    yield other
