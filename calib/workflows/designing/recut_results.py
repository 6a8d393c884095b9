"""A first article as results, so that a filter calibrates the model as test fixtures do."""

import hashlib
from pathlib import PurePath

import numpy as np

from calib.designer.recut.article import Article
from calib.designer.recut.second_cut import SecondCut
from calib.iris.cavity import length_per_frequency
from calib.saving import file_stem
from calib.workflows.designing.design import fixture_name
from calib.workflows.records.designed import store_findings
from calib.workflows.records.fixtures import new_fixture
from db.records import Result
from db.store import Store

METHOD, METHOD_VERSION = "recut", "1"


def store_article(store: Store, cut: SecondCut, article: Article, process: str) -> list[Result]:
    """Each iris becomes the fixture that would measure, in lab air, as this part of the unit acts.

    That fixture has the iris's drawn size, and cavities as far off as its neighbours in the unit.
    """
    spec, body, u = cut.design.spec, article.body, article.u_errors
    unit = fixture_name(file_stem(spec.name), file_stem(PurePath(article.name).stem))
    order, results = body.order, []
    irises = article.couplings(spec.f0, u[order:]), article.drawn[order:], body.incidence
    for name, acts, drawn, cavities in zip(body.names[order:], *irises, strict=True):
        geometry = acts.geometry
        longer, u_longer = (np.average(v[:order], weights=cavities) for v in (article.errors, u))
        fixture = new_fixture(
            fixture_name(unit, name),
            geometry,
            round(float(drawn), 9),
            length=round(acts.length - float(longer), 9),
            material=spec.material or "",
            process=process,
            note=f"Iris {name} of the first article {article.name}. Its length stands "
            "for the cavities beside it, and was not gauged.",
        )
        results.append(
            Result(
                fixture=fixture,
                value=acts.value,
                u_value=acts.u_value,
                f0=spec.f0,
                qu=article.qu,
                method=METHOD,
                method_version=METHOD_VERSION,
                details={"u_f0_hz": spec.f0 * float(u_longer / -length_per_frequency(geometry))},
                warnings=article.warnings,
                simulated=article.sweep.origin.simulated or article.is_lossless,
            )
        )
    return store_findings(store, results, source=_checksum(article))


def _checksum(article: Article) -> str:
    sweep = article.sweep
    numbers = sweep.frequency, *(sweep.s[name] for name in sorted(sweep.s))
    return hashlib.sha256(b"".join(array.tobytes() for array in numbers)).hexdigest()
