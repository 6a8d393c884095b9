"""A campaign's status: which of its fixtures are cut, gauged and measured."""

from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import urlencode

from calib.report.table import Cell, Phrase, Table
from calib.units import MM
from db.records import Fixture

NO_CAMPAIGN = "No campaign yet. 'calib model suggest --spec SPEC --register' plans the first."
_STAGES = "cut", "gauged", "measured"


@dataclass(frozen=True)
class PlannedPart:
    fixture: Fixture
    is_gauged: bool
    results: int

    @property
    def stages(self) -> dict[str, bool]:
        """Only a gauge or a result shows that a part exists."""
        gauged, measured = self.is_gauged, self.results > 0
        return dict(zip(_STAGES, (gauged or measured, gauged, measured), strict=True))


@dataclass(frozen=True)
class Campaign:
    name: str
    process: str
    parts: Sequence[PlannedPart]

    @property
    def counts(self) -> dict[str, int]:
        return {stage: sum(part.stages[stage] for part in self.parts) for stage in _STAGES}

    @property
    def next_step(self) -> str:
        has_lengths = all(part.fixture.length for part in self.parts)
        gauge = "" if has_lengths else "To learn lengths, gauge the cavities: calib gauge TABLE\n"
        for part in self.parts:
            if not part.results:
                return f'{gauge}Measure the next part with: calib measure "{part.fixture.name}"'
        process = f' --process "{self.process}"' if self.process else ""
        return f"{gauge}All are measured. Fit them with: calib fit NAME{process}"

    def as_json(self) -> dict[str, object]:
        fixtures = [
            {"name": part.fixture.name, "kind": part.fixture.kind, "results": part.results}
            | part.stages
            for part in self.parts
        ]
        identity = {"name": self.name, "process": self.process, "planned": len(fixtures)}
        return {**identity, **self.counts, "fixtures": fixtures, "next": self.next_step}

    def table(self) -> Table:
        whose = f" by {self.process}" if self.process else ""
        counts = ", ".join(f"{count} {stage}" for stage, count in self.counts.items())
        title = f"{self.name}{whose}: {len(self.parts)} planned, {counts}"
        sizes = "Size, mm", "Wall, mm", "Cavity, mm"
        headings = "Fixture", "Kind", *sizes, *map(str.capitalize, _STAGES)
        note = f"A part counts as cut once it is gauged or measured.\n{self.next_step}"
        return Table(title, headings, [*map(_row, self.parts)], "<<>>>", note)


def _row(part: PlannedPart) -> list[Cell]:
    fixture = part.fixture
    sizes = fixture.size, fixture.thickness, fixture.length
    done = [Phrase("yes", "pass") if yes else Phrase("no", "muted") for yes in part.stages.values()]
    return [
        Phrase(fixture.name, link="/results?" + urlencode({"fixture": fixture.name})),
        fixture.kind,
        *(f"{size / MM:.3f}" if size else "" for size in sizes),
        *done,
    ]
