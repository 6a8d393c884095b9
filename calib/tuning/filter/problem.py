"""What any set of turns would do to a filter, and what that costs.

The response decides, not the matrix: so the screws that exist make up for those that do not, and
for whatever the model lacks.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from calib.extract.matrix import MatrixExtraction
from calib.filters.circuit import Modes, modes
from calib.tuning.filter.aims import Aim
from instruments.sweep import Complexes, Reals, decibels

# Each of these costs 1, as does one more screw to turn.
DEPARTURE = 0.012  # of an entry from its target
RISK = 0.002  # the standard deviation of what the moves do to the entries
EXCESS = 0.25  # of strain beyond what is allowed, at one frequency

SHARE_OF_COUPLING = 0.02  # the departure of a coupling, where that is less
EVIDENT = 2.0  # standard uncertainties, from which a departure is worth correcting
NUDGE = 1e-6  # for slopes


@dataclass(frozen=True, eq=False)
class Problem:
    """Vectors run over `Target.parts`. `low` and `high` bound the turns, to 0 without a screw."""

    found: MatrixExtraction
    aims: Sequence[Aim]  # the input's return loss first
    slopes: Reals  # [part, screw]
    low: Reals
    high: Reals
    risks: Reals  # the variance of what one turn of each screw does

    @cached_property
    def places(self) -> tuple[list[int], list[int]]:
        parts = self.found.target.parts
        return [row for row, _ in parts], [column for _, column in parts]

    @cached_property
    def errors(self) -> Reals:
        """The departures from the target, less any blend of them that the sweep leaves in doubt."""
        found = self.found
        first_cross = len(found.target.parts) - len(found.target.crossing)
        variances, blends = np.linalg.eigh(found.covariance)
        sizes = (found.trusted.network.matrix - found.target.matrix)[self.places] @ blends
        errors = blends @ (sizes * (sizes**2 > EVIDENT**2 * variances))
        # The passband does not check a cross coupling, so what the model lacks counts there too.
        vagueness = found.dispersion * np.abs(found.trusted.network.matrix[self.places])
        errors[first_cross:] *= (np.abs(errors) > EVIDENT * vagueness)[first_cross:]
        return np.asarray(errors)

    def return_loss_db(self, changes: Reals) -> Reals:
        """At the worse port that is judged, after a change of the parts or each of several."""
        ports = self.values(changes)[: 1 + self.aims[1].is_judged]
        return -decibels(np.abs(ports).max(axis=(0, -1)))

    def worst_strains(self, turns: Reals) -> Reals:
        """Of each aim; none for one that is not judged."""
        pairs = zip(self.aims, self.values(self.slopes @ turns), strict=True)
        return np.array([aim.strain(v).max() if aim.is_judged else -np.inf for aim, v in pairs])

    def values(self, changes: Reals) -> list[Complexes]:
        """Each aim's trace."""
        return self._values(self._modes(changes))

    def linearised(self, turns: Reals) -> Callable[[Reals], Reals]:
        """The strains at every point, for rows of turns that are near these."""
        found, (first, second) = self._modes(self.slopes @ turns), self.places
        halves = np.where(np.equal(first, second), 0.5, 1)[:, None]
        lines, columns = [], found.port_columns(self._warped)
        for aim, span, values in zip(self.aims, self._spans, self._values(found), strict=True):
            x, y = (each[:, span] for each in columns)
            a, b, sign = [(x, x, -2j), (x, y, 2j), (y, y, -2j)][aim.trace]
            slopes = sign * halves * (a[first] * b[second] + a[second] * b[first])
            lines.append((aim, values, self.slopes.T @ slopes))
        return lambda near: np.concatenate(
            [aim.strain(values + (near - turns) @ slopes) for aim, values, slopes in lines], -1
        )

    def costs(self, turns: Reals, strains: Reals, allowed: float) -> Reals:
        """Of rows of turns: their departures and risks, and any strain beyond what is `allowed`."""
        excess = np.maximum(strains - allowed, 0) / self.tolerance(allowed)
        departures = (self.errors + turns @ self.slopes.T) / self.leeway
        risk = turns**2 @ self.wariness
        return np.asarray(np.sum(excess**2, axis=-1) + np.sum(departures**2, axis=-1) + risk)

    @cached_property
    def leeway(self) -> Reals:
        """`DEPARTURE`, and less for a weak coupling, whose zeros it moves further."""
        rows, columns = self.places
        shares = np.clip(
            SHARE_OF_COUPLING * np.abs(self.found.target.matrix[rows, columns]), 0.002, DEPARTURE
        )
        return np.where(np.equal(rows, columns), DEPARTURE, shares)

    @cached_property
    def wariness(self) -> Reals:
        """The cost of each screw's risk. It counts once little else is left to put right."""
        return np.asarray(self.risks / max(RISK, self._distance / 5) ** 2)

    def tolerance(self, strain: float) -> float:
        """`EXCESS`, grown with the reflection that there is at this strain."""
        first = self.aims[0]
        return EXCESS * (1 + strain * (first.bound / first.wish - 1))

    @cached_property
    def is_judged(self) -> NDArray[np.bool_]:
        """For each point of the strains."""
        sizes = [aim.strain(aim.unexplained + 1).size for aim in self.aims]
        return np.repeat([aim.is_judged for aim in self.aims], sizes)

    @cached_property
    def _distance(self) -> float:
        """How far the resonators are from their targets."""
        return float(np.linalg.norm(self.errors[: self.found.target.order]))

    def _modes(self, changes: Reals) -> Modes:
        (rows, columns), network = self.places, self.found.trusted.network
        added = np.zeros((*changes.shape[:-1], *network.matrix.shape))
        added[..., rows, columns] = added[..., columns, rows] = changes
        return modes(network.matrix + added, np.maximum(network.loss, 0))

    def _values(self, found: Modes) -> list[Complexes]:
        response = found.response(self._warped)
        traces, spans = (response.s11, response.s21, response.s22), self._spans
        pairs = zip(self.aims, spans, strict=True)
        return [traces[aim.trace][..., span] + aim.unexplained for aim, span in pairs]

    @cached_property
    def _warped(self) -> Reals:
        """The frequencies of all aims in a row."""
        return self.found.trusted.network.warped(np.concatenate([aim.omega for aim in self.aims]))

    @cached_property
    def _spans(self) -> list[slice]:
        ends = np.cumsum([0, *(aim.omega.size for aim in self.aims)])
        return [slice(start, stop) for start, stop in pairwise(ends)]


def benefits(problem: Problem, turns: Reals) -> Reals:
    """For each screw, the rms change of the reflection if its move alone were left out."""
    after = problem.slopes @ turns
    changes = np.vstack([after, after - (problem.slopes * turns).T])
    both = np.abs(np.hstack(problem.values(changes)[:2]))
    return np.asarray(np.sqrt(np.mean((both[1:] - both[0]) ** 2, axis=1)))
