"""The moves that a sweep cannot justify, because it hides a part or can be read in two ways."""

from dataclasses import dataclass

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.extract.matrix.cautions import NOTABLE_MISMATCH
from calib.extract.matrix.result import unsure_entries
from calib.extract.matrix.twins import FAR_OFF
from instruments.sweep import Reals

_PLAIN = 3.0  # standard uncertainties
_SLIGHT = 0.006  # of an entry: a disagreement that does not matter


@dataclass(frozen=True, eq=False)
class Doubts:
    shares: Reals  # of each part's move that stands
    remark: str | None = None
    probe: int | None = None  # the part whose move is made to settle the matter


def doubts_of(found: MatrixExtraction, changes: Reals) -> Doubts:
    """`changes` are what the planned moves would do to their own parts."""
    fit, places = found.trusted, tuple(np.transpose(found.target.parts))
    errors = (fit.network.matrix - found.target.matrix)[places]
    names = np.array(found.target.names)
    shares, remarks, probe = np.ones(len(changes)), [], None
    unsure = unsure_entries(fit, found.target.matrix)[places]
    if unsure.any():
        is_plain = (np.abs(errors) > _PLAIN * fit.u_matrix[places]) & (errors * changes < 0)
        # Beside a hidden part the fit is less sure than it knows, of all but a far resonator.
        hidden = np.flatnonzero(unsure_entries(fit, found.target.matrix).any(axis=0))
        is_beside = np.isin(places, hidden).any(axis=0)
        is_far = np.equal(*places) & (np.abs(errors) > FAR_OFF / 2)
        shares *= is_plain & (is_far | ~is_beside)
        remarks.append(
            f"This sweep shows {', '.join(names[unsure])} only roughly, so only the moves that "
            "are sure are advised. The next sweep will show more."
        )
    if fit.network.mismatches.sizes.max() > NOTABLE_MISMATCH:
        shares *= np.abs(errors) > 2 * np.hypot(fit.u_matrix, found.u_ports)[places]
        remarks.append("No screw is turned to make up for what the ports reflect.")
    disputed = np.zeros(len(changes), bool)
    for twin in found.twins:
        others = (twin - found.target.matrix)[places]
        disputed |= (np.abs(others - errors) > _SLIGHT) & (others * changes * shares > 0)
    if disputed.any():
        shares[disputed] = 0
        shares[probe := int(np.argmax(np.abs(changes) * disputed))] = 0.5
        remarks.append(
            f"Two matrices fit this sweep alike, and they disagree on which way to turn "
            f"{', '.join(names[disputed])}. Only {names[probe]} of these is moved, as a probe; the "
            "next sweep will tell them apart."
        )
    return Doubts(shares, " ".join(remarks) or None, probe)
