"""From a user's data to labelled clusters."""

import warnings
from typing import Any

import simstudy
from simstudy.analysis import stability
from simstudy.analysis.biclustering import Biclustering
from simstudy.analysis.config import METHODS, FitOptions, Logs, Numbers, Orders
from simstudy.analysis.data_warnings import data_warnings
from simstudy.analysis.evidence import evidence
from simstudy.analysis.transform import transform_panel
from simstudy.analysis.validation import validate_against_rivals
from simstudy.errors import FactorNumberError
from simstudy.estimators.adaptive.estimator import SparseSeriesWarning
from simstudy.estimators.base import TwoLevelModel
from simstudy.estimators.linalg import one_thread
from simstudy.io.groups import read_groups
from simstudy.io.panel import Panel
from simstudy.io.read import read_quietly
from simstudy.settings import keys_of


def bicluster(
    data: Any,
    *,
    method: str = FitOptions.method,
    l0: int = FitOptions.l0,
    n_global: Numbers = FitOptions.n_global,
    n_local: Numbers = FitOptions.n_local,
    n_clusters: Numbers = FitOptions.n_clusters,
    gaps: str | None = FitOptions.gaps,
    log: Logs = FitOptions.log,
    diff: Orders = FitOptions.diff,
    standardize: bool = FitOptions.standardize,
    bootstrap: int = FitOptions.bootstrap,
    validate: int = FitOptions.validate,
    seed: int = FitOptions.seed,
    groups: Any = FitOptions.groups,
    n_jobs: int | None = FitOptions.n_jobs,
    **reading: Any,
) -> Biclustering:
    """Finds the clusters of a panel's rows and columns, under their labels.

    Parameters
    ----------
    data : DataFrame, path, Panel or array of shape (T, p, q)
    method : {"adaptive", "refined", "paper"}
    l0, n_global, n_local, n_clusters
        As the estimators take them.
    gaps : {"model", "interpolate", "drop"}, optional
        Without it, a gap is an error.
    log, diff, standardize
        Transforms, in this order. A dict gives `log` or `diff` by column label or pattern.
    bootstrap, seed, n_jobs
        The resamples behind each membership's stability, their seed, and the processes.
    validate : int or bool
        How many last periods to validate on. True takes a quarter.
    groups : path, dict, Series or DataFrame, optional
        Known groups by label, to set beside the clusters.
    **reading
        The options of `read_panel`.

    Returns
    -------
    Biclustering
        With `row_clusters`, `column_clusters`, `summary()` and more; see docs/fit.md.

    Examples
    --------
    >>> from simstudy import load_oecd
    >>> clusters = bicluster(load_oecd(), bootstrap=0).row_clusters
    >>> list(clusters.index[clusters == clusters["USA"]])
    ['CAN', 'USA']
    """
    options = FitOptions(
        **{key: value for key, value in locals().items() if key in keys_of(FitOptions)}
    )
    fit = fit_panel(read_for_fit(data, gaps, reading), options)
    for caution in fit.warnings:
        warnings.warn(caution, stacklevel=2)
    return fit


def read_for_fit(data: Any, gaps: str | None, reading: dict[str, Any]) -> Panel:
    """Choosing to model or to interpolate gaps settles skipped periods too."""
    if gaps in ("model", "interpolate") and reading.get("skipped") is None:
        reading = reading | {"skipped": "gap"}
    return read_quietly(data, reading)


def estimator_of(method: str) -> type[TwoLevelModel]:
    return getattr(simstudy, METHODS[method])


def fit_panel(panel: Panel, options: FitOptions) -> Biclustering:
    """Warnings are in the result, and are not raised."""
    panel = transform_panel(panel, options.gaps, options.log, options.diff, options.standardize)
    groups, remarks = ({}, []) if options.groups is None else read_groups(options.groups, panel)
    cautions, X, validation = (
        panel.warnings() + data_warnings(panel) + remarks,
        panel.values,
        None,
    )
    numbers: Any = options.n_global, options.n_local, options.n_clusters
    model = estimator_of(options.method)(options.l0, *numbers).set_params(random_state=options.seed)
    with one_thread(), warnings.catch_warnings(record=True, action="always") as caught:
        warnings.simplefilter("ignore", SparseSeriesWarning)  # the cautions have their labels
        try:
            model.fit(X)
        except FactorNumberError as error:
            example = "For example: n_global=[1,1] n_local=[2,2]."
            raise FactorNumberError(" ".join([str(error), example, *cautions])) from None
        if options.validate:
            validation = validate_against_rivals(model, options.method, X, options.validate)
    cautions += dict.fromkeys(str(warning.message) for warning in caught or [])
    shares = stability.measure_stability(model, X, options.bootstrap, options.seed, options.n_jobs)
    return Biclustering(
        panel, options.method, model, shares, evidence(model), cautions, validation, groups
    )
