"""Tells the paper's model from a user's own, which has parameters but no sizes and no lag."""

from typing import Any

from simstudy.dgp.mechanism import FactorMechanism
from simstudy.study.plan import Experiment


def is_users_model(experiment: Experiment) -> bool:
    """Return whether the scenario is the user's own model, and so has no `Design`."""
    return not isinstance(experiment.stream.mechanism, FactorMechanism)


def users_parameters(experiment: Experiment) -> dict[str, Any]:
    """Return each parameter of a user's model under its key, such as "scenario.n"."""
    parameters = experiment.stream.mechanism.parameters
    return {f"scenario.{name}": value for name, value in parameters.items()}
