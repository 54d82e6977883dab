"""Takes a user's data to labelled clusters. `bicluster` is the whole path, step by step."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

import simstudy
from simstudy.analysis.biclustering import Biclustering
from simstudy.analysis.config import METHODS, FitOptions, Logs, Numbers, Orders
from simstudy.analysis.data_warnings import data_warnings
from simstudy.analysis.evidence import evidence
from simstudy.analysis.recurrence import measure_recurrence
from simstudy.analysis.stability import measure_stability
from simstudy.analysis.support import judge_sides
from simstudy.analysis.transform import transform_panel
from simstudy.analysis.validation import validate_against_rivals
from simstudy.errors import FactorNumberError
from simstudy.estimators.adaptive.estimator import SparseSeriesWarning
from simstudy.estimators.base.two_level import TwoLevelModel
from simstudy.estimators.clustering.similarity import ZeroLoadingWarning
from simstudy.io.groups import read_groups
from simstudy.io.panel import Panel
from simstudy.io.read import read_quietly
from simstudy.settings import keys_of
from simstudy.threads import one_thread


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
    """Finds the clusters of a panel's rows and columns, and gives them by label.

    Parameters
    ----------
    data : DataFrame, path, Panel or array of shape (T, p, q)
    method : {"adaptive", "refined", "paper"}
    l0 : int
        The largest lag, for the paper's method.
    n_global, n_local, n_clusters : (row, column) pairs, optional
        The numbers of global factors, local factors and clusters. Those not given are estimated.
    gaps : {"model", "interpolate", "drop"}, optional
        Without it, a gap is an error.
    log, diff, standardize
        Transforms, in this order. A dict gives `log` or `diff` by column label or pattern.
    bootstrap, seed, n_jobs
        The number of resamples behind each membership's stability, the seed of the fit and of
        the resamples, and the number of processes.
    validate : int or bool
        How many last periods to validate on. True takes a quarter.
    groups : path, dict, Series or DataFrame, optional
        Known groups by label, to set beside the clusters.
    **reading
        The options of `read_panel`.

    Returns
    -------
    Biclustering
        With `row_clusters`, `column_clusters`, `summary()` and more; see
        docs/reference/fit-output.md.

    Examples
    --------
    >>> from simstudy import load_oecd
    >>> clusters = bicluster(load_oecd(), bootstrap=0).row_clusters
    >>> list(clusters.index[clusters == clusters["USA"]])
    ['CAN', 'USA']
    """
    options = FitOptions(
        method=method,
        l0=l0,
        n_global=n_global,
        n_local=n_local,
        n_clusters=n_clusters,
        gaps=gaps,
        log=log,
        diff=diff,
        standardize=standardize,
        bootstrap=bootstrap,
        validate=validate,
        seed=seed,
        groups=groups,
        n_jobs=n_jobs,
    )

    # 1. Read.
    panel = read_for_fit(data, options.gaps, reading)

    # 2. Transform, and check all that can be checked before the slow steps.
    panel = transform_panel(panel, options.gaps, options.log, options.diff, options.standardize)
    X = panel.values
    warning_messages = panel.warnings() + data_warnings(panel)
    known_groups: dict[str, dict[str, str]] = {}
    if options.groups is not None:
        known_groups, group_warnings = read_groups(options.groups, panel)
        warning_messages += group_warnings

    # 3. Fit.
    with _warnings_added_to(warning_messages, panel):
        model = _fit_model(X, options, warning_messages)

    # 4. Assess.
    validation = None
    if options.validate:
        with _warnings_added_to(warning_messages, panel):
            validation = validate_against_rivals(model, options.method, X, options.validate)
    recurrences = measure_recurrence(model, X, options.seed)
    verdicts = [support.sentence for support in judge_sides(model, recurrences).values()]
    stability = measure_stability(model, X, options.bootstrap, options.seed, options.n_jobs)

    # 5. Warn, and return.
    for message in warning_messages:
        warnings.warn(message, stacklevel=2)
    return Biclustering(
        panel=panel,
        method=options.method,
        model=model,
        stability=stability,
        evidence=verdicts + evidence(model),
        warnings=warning_messages,
        validation=validation,
        groups=known_groups,
        options=reading | _changed(options),
        recurrences=recurrences,
    )


def _changed(options: FitOptions) -> dict[str, Any]:
    """Return the options that differ from their defaults."""
    changed = {}
    for key in keys_of(FitOptions):
        value, default = getattr(options, key), getattr(FitOptions, key)
        if type(value) is not type(default) or value != default:  # `groups` may be a DataFrame
            changed[key] = value
    return changed


def read_for_fit(data: Any, gaps: str | None, reading: dict[str, Any]) -> Panel:
    """Read a panel with the options of `read_panel`, keeping its warnings as notes, unissued.

    A user who models or interpolates gaps is not asked about skipped periods: they are gaps too.
    """
    if gaps in ("model", "interpolate") and reading.get("skipped") is None:
        reading = reading | {"skipped": "gap"}
    return read_quietly(data, reading)


@one_thread()
def _fit_model(X: np.ndarray, options: FitOptions, warning_messages: list[str]) -> TwoLevelModel:
    """Fit the chosen method's estimator.

    If it cannot count the factors, the error repeats the warnings so far, which often say why.
    """
    estimator = getattr(simstudy, METHODS[options.method])
    model = estimator(
        l0=options.l0,
        n_global=options.n_global,
        n_local=options.n_local,
        n_clusters=options.n_clusters,
        random_state=options.seed,
    )
    try:
        return model.fit(X)
    except FactorNumberError as error:
        example = "For example: n_global=[1,1] n_local=[2,2]."
        raise FactorNumberError(" ".join([str(error), example, *warning_messages])) from None


@contextmanager
def _warnings_added_to(messages: list[str], panel: Panel) -> Iterator[None]:
    """Hold back the warnings of a block, and add the text of each new one to `messages`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # This one names series by their positions, and `data_warnings` has given their labels.
        warnings.simplefilter("ignore", SparseSeriesWarning)
        yield
    labels = {"row": panel.rows, "column": panel.columns}
    for record in caught:
        warning = record.message
        if isinstance(warning, ZeroLoadingWarning):
            message = warning.by_label(labels[warning.side])
        else:
            message = str(warning)
        if message not in messages:
            messages.append(message)
