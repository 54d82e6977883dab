"""Words keys, metrics, counts and numbers as a journal would print them.

`labels` is always what tables call each method, under the method's name.
"""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from simstudy.dgp.mechanism import design_of
from simstudy.report.study.models import is_users_model
from simstudy.report.text import Text, decimal, without_leading_zero
from simstudy.scoring.metrics import METRICS
from simstudy.settings import as_typed
from simstudy.study.plan import Experiment

GENERATOR = "scenario.generator"
_KEY_NAMES = {
    "sizes": Text("(p1,q1)", "$(p_1,q_1)$"),
    "l0": Text("l0", "$l_0$"),
    "reps": Text("replications"),
    "scenario.T": Text("T", "$T$"),
    "scenario.m": Text("m", "$m$"),
    "scenario.n": Text("n", "$n$"),
    "scenario.k0": Text("k0", "$k_0$"),
    "scenario.r0": Text("r0", "$r_0$"),
    "scenario.k_i": Text("k_i", "$k_i$"),
    "scenario.r_j": Text("r_j", "$r_j$"),
    "scenario.noise_variance": Text("noise variance σ²", r"noise variance $\sigma^2$"),
    "scenario.row_correlation": Text("row correlation ρ", r"row correlation $\rho$"),
    "scenario.col_correlation": Text("column correlation ρ", r"column correlation $\rho$"),
    "scenario.tail_df": Text("degrees of freedom ν", r"degrees of freedom $\nu$"),
}
_WORDS_BEFORE_A_SYMBOL = {"sizes": "cluster size ", "l0": "largest lag ", "scenario.T": "periods "}
_ABBREVIATIONS = {"col": "column", "ar": "AR coefficients", "ma": "MA coefficients", "sd": "scale"}
_GREEK = {
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
    "lambda": "λ",
    "rho": "ρ",
    "Gamma": "Γ",
    "Lambda": "Λ",
}
_NAMES_OF_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma "
    "tau upsilon phi chi psi omega"
)
_LETTERS = dict(zip(_NAMES_OF_LETTERS.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
_LEAST_WITH_AN_EXPONENT = 1e9


# Experiments


def title_of_experiment(experiment: Experiment) -> str:
    """Return what messages call an experiment: its scenario, its sizes, and its settings."""
    settings = settings_of(experiment)
    if is_users_model(experiment):
        return ", ".join([f"Model {experiment.scenario}", *settings])
    design = design_of(experiment)
    others = [setting for setting in settings if not setting.startswith("scenario.T=")]
    sizes = f"T={design.T}, (p1,q1)=({design.p1},{design.q1})"
    return ", ".join([f"Scenario {experiment.scenario}", sizes, *others])


def settings_of(experiment: Experiment) -> list[str]:
    """Return "key=value" for all that is given or changed, which tells a sweep's designs apart."""
    given = {}
    for key, value in experiment.chosen.items():
        if key != "reps" and (key, value) != ("seed", 0):
            given[key] = as_typed(value)
    return [f"{key}={text}" for key, text in (given | dict(experiment.changes)).items()]


def source_of_data(scenario: str, generator: str | None) -> str:
    """Return where a table's data come from. `generator` is one that replaces the scenario's.

    Such a generator is only given the scenario's keys, and may draw from any model.
    """
    if generator is None:
        return f"Scenario {scenario}"
    source = "data from the paper's model" if generator == "null" else f"data from {generator}"
    return source if scenario == "I" else f"{source} with Scenario {scenario}'s keys"


def changes_in(changes: str) -> dict[str, str]:
    """Return each key and value in a summary's column `changes`. A value may hold spaces."""
    key = r"(?:scenario|method)\.\S+?"
    up_to_the_next_key = r".*?(?= (?:scenario|method)\.|$)"
    return dict(re.findall(f"({key})=({up_to_the_next_key})", changes))


# Keys and metrics


def metric_name(metric: str) -> Text:
    """Return what a table calls a metric. One of the user's keeps the name that it was given."""
    if metric in METRICS:
        return Text(METRICS[metric].plain, METRICS[metric].tex)
    return Text(metric)


def users_name(name: str) -> Text:
    """Return the name of a user's parameter or estimand. LaTeX sets "n" and "rho" as symbols."""
    if re.fullmatch("[A-Za-z]", name):
        return Text(name, f"${name}$")
    return Text(name, Text(as_letter(name)).latex())


def as_letter(name: str) -> str:
    """Return the Greek letter that a name such as "theta" spells, or else the name itself."""
    return _LETTERS.get(name, name)


def key_name(key: str, labels: Mapping[str, Text | str]) -> Text:
    """Return what a table calls a key: "method.alpha_pca.alpha" becomes "α of α-PCA"."""
    if key in _KEY_NAMES:
        return _KEY_NAMES[key]
    if key.startswith("method."):
        method, _, argument = key.removeprefix("method.").partition(".")
        return Text(f"{_GREEK.get(argument, argument)} of ") + labels.get(method, method)
    if key.startswith("scenario.params."):
        return Text(key.removeprefix("scenario.params."))
    words = key.removeprefix("scenario.").split("_")
    return Text(" ".join(_ABBREVIATIONS.get(word, word) for word in words))


def axis_name(key: str, labels: Mapping[str, Text | str]) -> str:
    """Return what the axis of a picture calls a key, such as "largest lag l₀"."""
    return _WORDS_BEFORE_A_SYMBOL.get(key, "") + with_symbols(key_name(key, labels).plain)


def value_name(key: str, value: Any) -> str:
    """Return a key's value as it is typed, but a size as the paper prints it."""
    if key == "sizes":
        p1, q1 = value
        return f"({p1},{q1})"
    return as_typed(value)


def with_symbols(plain: str) -> str:
    """Return text for a picture, whose font has Greek letters and subscripts: D(Γ), and k₀."""
    plain = plain.replace("D(Gamma)", "D(Γ)").replace("D(Lambda)", "D(Λ)")
    plain = re.sub(r"\b([klrpq])0\b", r"\1₀", plain)
    return re.sub(r"\b([klrpq])1\b", r"\1₁", plain)


# Numbers


def counted(count: int, noun: str) -> str:
    """Return such as "1 replication" or "2 replications"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def count_range(counts: Iterable[int], between: str = " to ") -> str:
    """Return such as "480 to 500", or one number if all the counts are equal."""
    counts = list(counts)
    least, most = min(counts), max(counts)
    return f"{most}" if least == most else f"{least}{between}{most}"


def number(value: float, digits: int) -> Text:
    """Return a number with this many decimals, or nothing for NaN.

    One that would then pass for 0 gets two significant digits. A huge one gets an exponent.
    """
    if pd.isna(value):
        return Text("")
    if value == math.inf:
        return Text("∞", r"$\infty$")
    if value == -math.inf:
        return Text("-∞", r"$-\infty$")

    plain = decimal(value, digits)
    if value != 0 and float(plain) == 0:
        plain = without_leading_zero(f"{value:.2g}")  # which has an exponent below 0.0001
    elif abs(value) >= _LEAST_WITH_AN_EXPONENT:
        plain = f"{value:.{digits}e}"
    if "e" not in plain:
        return Text(plain, plain.replace("-", "$-$"))
    mantissa, padded_exponent = plain.split("e")
    exponent = int(padded_exponent)
    return Text(f"{mantissa}e{exponent}", rf"${mantissa}{{\times}}10^{{{exponent}}}$")
