"""Results of one and the same sweep, which must count only once."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property
from itertools import islice

from db.records import Result, Selection, now
from db.results import list_results
from db.store import Store
from db.sweeps import repeated_sweeps

_AGAIN, _SAME = _OPENINGS = "This is the sweep of result", "The same sweep gave result"
# The two ports of one file, or two of its resonances, may be two irises.
_PART = ("port", "start", "stop")
_MOST_NAMED = 3


class Twins:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._counting = cache(lambda first_id: list_results(store, Selection(sweep_id=first_id)))

    @cached_property
    def _sharing(self) -> dict[int, list[dict[int, list[object]]]]:
        """For each measurement's sweeps, the measurements that hold it, and the part each reads."""
        sharing = defaultdict(list)
        for copies in repeated_sweeps(self._store, "iris"):
            parts = {first: [*map(options.get, _PART)] for first, options in copies.items()}
            for first_id in copies:
                sharing[first_id].append(parts)
        return sharing

    def counted_once(self, new: Result) -> Result:
        """Excluded, if its fixture has a result of that sweep already."""
        if own := next((twin for twin in self._of(new) if twin.fixture.id == new.fixture.id), None):
            reason = f"the same sweep as result {own.id}"
            new = replace(new, excluded=reason, exclusion_by=new.operator, exclusion_at=now())
        return self.named_in(new)

    def named_in(self, result: Result) -> Result:
        """With today's warnings of twins, in place of any that it had."""
        if result.sweep_id is None or result.sweep_id not in self._sharing:
            return result
        lasting = (warning for warning in result.warnings if not warning.startswith(_OPENINGS))
        warnings = (*lasting, *islice(self._warnings(result), _MOST_NAMED))
        return replace(result, warnings=warnings)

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
        own = result.sweep_id or 0
        alike = {
            first_id: part == parts[own]
            for parts in self._sharing.get(own, ())
            for first_id, part in parts.items()
        }
        for first_id in sorted(alike.keys() - {own}):
            for other in self._counting(first_id):
                if alike[first_id] or other.fixture.id == result.fixture.id:
                    yield other
