"""From a user's data to labelled clusters."""

import warnings
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from simstudy.checks import one_of, whole
from simstudy.errors import FactorNumberError, InputError
from simstudy.estimators.adaptive import AdaptiveBiclustering, SparseSeriesWarning
from simstudy.estimators.paper import FactorBiclustering
from simstudy.estimators.refined import RefinedBiclustering
from simstudy.panel import stability, trust
from simstudy.panel.biclustering import Biclustering
from simstudy.panel.groups import agreement, read_groups
from simstudy.panel.panel import Panel
from simstudy.panel.read import read_panel
from simstudy.panel.transform import prepared
from simstudy.panel.validation import against_rivals

METHODS = {
    "adaptive": AdaptiveBiclustering,
    "refined": RefinedBiclustering,
    "paper": FactorBiclustering,
}


# The many small refits are faster on one thread, and give the same bits on any number of cores.
@threadpool_limits.wrap(1)
def bicluster(
    data: Any,
    *,
    method: str = "adaptive",
    l0: int = 1,
    n_global: Any = None,
    n_local: Any = None,
    n_clusters: Any = None,
    gaps: str | None = None,
    log: Any = False,
    diff: Any = 0,
    standardize: bool = False,
    bootstrap: int = 100,
    validate: int | bool = 0,
    seed: int = 0,
    groups: Any = None,
    n_jobs: int | None = None,
    **reading: Any,
) -> Biclustering:
    """Biclusters a DataFrame, a path, a Panel or a T×p×q array. docs/fit.md has the options."""
    estimator = METHODS[one_of("method", method, METHODS)]
    resamples, seed = whole("bootstrap", bootstrap, 0), whole("seed", seed, 0, 2**32 - 1)
    if n_jobs not in (None, -1):
        whole("n_jobs", n_jobs, 1, 4096)
    if gaps == "model" and estimator is not AdaptiveBiclustering:
        raise InputError(
            f"The {method} method takes no gaps. Use method=adaptive, or gaps=interpolate."
        )
    panel = prepared(read_for_fit(data, gaps, reading), gaps, log, diff, standardize)
    known, remarks = ({}, []) if groups is None else read_groups(groups, panel)
    cautions = trust.data_warnings(panel) + remarks
    with warnings.catch_warnings(record=True, action="always") as caught:
        warnings.simplefilter("ignore", SparseSeriesWarning)  # the cautions have their labels
        try:
            model = estimator(
                whole("l0", l0), n_global, n_local, n_clusters, random_state=seed
            ).fit(panel.values)
        except FactorNumberError as error:
            example = "For example: n_global=[1,1] n_local=[2,2]."
            raise FactorNumberError(" ".join([str(error), example, *cautions])) from None
        validation = against_rivals(model, method, panel.values, validate) if validate else None
    cautions += dict.fromkeys(str(warning.message) for warning in caught or [])
    for caution in cautions:
        warnings.warn(caution, stacklevel=3)
    shares = stability.bootstrap(model, panel.values, resamples, seed, n_jobs)
    fit = Biclustering(panel, method, model, shares, trust.evidence(model), cautions, validation)
    matches = {
        side: agreement(own, getattr(fit, f"{side}_clusters")) for side, own in known.items()
    }
    return replace(fit, agreement=matches)


def read_for_fit(data: Any, gaps: str | None, reading: dict[str, Any]) -> Panel:
    """Choosing to model or to interpolate gaps settles skipped periods too."""
    if gaps in ("model", "interpolate") and reading.get("skipped") is None:
        reading = reading | {"skipped": "gap"}
    return read_panel(data, **reading)
