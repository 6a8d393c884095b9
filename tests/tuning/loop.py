"""A technician who follows the advice, which sees only sweeps and reported turns."""

from calib.extract.matrix import extract_matrix
from calib.filters.reading import parse_spec
from calib.filters.target import target_of
from calib.hardware.parts import pair_of
from calib.tuning.filter.bench_target import on_the_bench
from calib.tuning.filter.history import Visit
from calib.tuning.filter.tuner import tune
from tests.tuning.truth import Unit


def unit_of(text, seed, **options):
    """Its spec states its Qu, unless it states another."""
    unit = Unit(parse_spec(text), seed, **options)
    unit.spec = unit.spec if unit.spec.qu else parse_spec(f"qu = {unit.qu}\n{text}")
    return unit


def careful(unit, moves, sweep):
    for move in moves:
        unit.turn(move.screw, move.turns)
    return {move.screw: move.turns for move in moves}


def hurried(unit, moves, sweep):
    """Makes only the more useful half of the moves."""
    return careful(unit, moves[: max(3, (len(moves) + 1) // 2)], sweep)


def forgetful(unit, moves, sweep):
    """Leaves one move out of each of the first two reports."""
    reported = careful(unit, moves, sweep)
    if sweep <= 2:
        del reported[unit.random.choice(list(reported))]
    return reported


def outcomes(unit, technician=careful, sweeps=6, lessons=(), target=None, metal=None):
    """Each sweep's, until there is no move left to make."""
    target, visits, turned, last = target or on_the_bench(target_of(unit.spec)), [], {}, None
    for sweep in range(1, sweeps + 1):
        outcome = tune(extract_matrix(unit.sweep(), target, last), turned, visits, lessons, metal)
        yield outcome
        if not outcome.advice.moves or sweep == sweeps:
            return
        advised = {move.screw: move.turns for move in outcome.advice.moves}
        visits.append(Visit(turned, outcome.reading, advised))
        last = last if outcome.found.refusal else outcome.found.trusted.network
        reported = technician(unit, outcome.advice.moves, sweep)
        turned = {pair_of(name, unit.spec.order): turns for name, turns in reported.items()}


def follow(unit, technician=careful, sweeps=6, lessons=()):
    """Each sweep's outcome, with the true shortfall in dB."""
    return [(each, unit.shortfall_db()) for each in outcomes(unit, technician, sweeps, lessons)]
