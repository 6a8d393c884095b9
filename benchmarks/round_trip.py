"""Whether the parts of calib agree about one filter, on seeded specs. All is computed."""

from benchmarks.timing import report
from calib.errors import CalibError
from tests.round_trip import WORST_COUPLING, WORST_SIZE, draw_spec, round_trip

SPECS = 200
FIRST_SEED = 1000


def main() -> None:
    trips, seed = [], FIRST_SEED
    while len(trips) < SPECS:
        try:
            trips.append(trip := round_trip(*draw_spec(seed)))
            if not trip.holds:
                print(f"Seed {seed} does not hold: {trip}", flush=True)
        except CalibError as refusal:
            if "would not fit" not in str(refusal):
                raise
        seed += 1
    report(
        "Specs that were passed over, because a hole does not fit", seed - FIRST_SEED - SPECS, ""
    )
    agreeing = sum(trip.agrees for trip in trips)
    report(f"Of {SPECS} specs, those on whose every limit all agree", agreeing, "", at_least=SPECS)
    report("  of which are in spec", sum(trip.verdicts["tuner"][0] for trip in trips), "")
    coupling, size = max(trip.coupling for trip in trips), max(trip.size for trip in trips)
    report(
        "The tuner's worst reading of a coupling", 100 * coupling, "%", at_most=100 * WORST_COUPLING
    )
    report("The second cut's furthest from the first", 1e6 * size, "µm", at_most=1e6 * WORST_SIZE)


if __name__ == "__main__":
    main()
