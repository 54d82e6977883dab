"""Factor-model biclustering of matrix-valued time series (He, Ma, Wang and Wang)."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that the command line answers before NumPy has loaded.
_HOMES = {
    "AdaptiveBiclustering": "estimators.adaptive",
    "FactorBiclustering": "estimators.paper",
    "RefinedBiclustering": "estimators.refined",
    "ACCE": "estimators.baselines",
    "TIPUP": "estimators.baselines",
    "AlphaPCA": "estimators.baselines",
    "ProjectedEstimation": "estimators.baselines",
    "CorrelationClustering": "estimators.naive",
    "WardClustering": "estimators.rivals",
    "VectorFactorClustering": "estimators.rivals",
    "CovarianceDifferenceClustering": "estimators.rivals",
    "Design": "dgp.design",
    "Draw": "dgp.model",
    "generate": "dgp.model",
    "subspace_distance": "metrics",
    "clustering_accuracy": "metrics",
    "read_runs": "study.store",
    "Panel": "panel.panel",
    "read_panel": "panel.read",
    "load_oecd": "panel.oecd",
    "bicluster": "panel.analysis",
    "rolling_validation": "panel.validation",
    "InputError": "errors",
    "FactorNumberError": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
