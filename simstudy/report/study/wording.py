"""Keys, counts and numbers as a journal would print them."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from simstudy.dgp.mechanism import design_of
from simstudy.report.text import Text, figure
from simstudy.settings import as_typed
from simstudy.study.plan import Experiment

NO_VALUE = Text("–")
GENERATOR = "scenario.generator"
_SYMBOLS = {
    "sizes": Text("(p1,q1)", "$(p_1,q_1)$"),
    "l0": Text("l0", "$l_0$"),
    **{f"scenario.{key}": Text(key, f"${key}$") for key in "Tmn"},
    **{f"scenario.{key}0": Text(f"{key}0", f"${key}_0$") for key in "kr"},
    **{f"scenario.{key}": Text(key, f"${key}$") for key in ("k_i", "r_j")},
    "scenario.noise_variance": Text("noise variance σ²", r"noise variance $\sigma^2$"),
    "scenario.row_correlation": Text("row correlation ρ", r"row correlation $\rho$"),
    "scenario.col_correlation": Text("column correlation ρ", r"column correlation $\rho$"),
    "scenario.tail_df": Text("degrees of freedom ν", r"degrees of freedom $\nu$"),
    "reps": Text("replications"),
}
_AXIS_WORDS = {"sizes": "cluster size ", "l0": "largest lag ", "scenario.T": "periods "}
_IN_WORDS = {"col": "column", "ar": "AR coefficients", "ma": "MA coefficients", "sd": "scale"}
_GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "lambda": "λ", "rho": "ρ", "Gamma": "Γ"}
_GREEK["Lambda"] = "Λ"


def title_of_experiment(experiment: Experiment) -> str:
    """Return what messages call an experiment: its scenario, its sizes, and all that is changed."""
    design = design_of(experiment)
    changes = [f"{key}={text}" for key, text in experiment.changes.items() if key != "scenario.T"]
    sizes = f"T={design.T}, (p1,q1)=({design.p1},{design.q1})"
    return ", ".join([f"Scenario {experiment.scenario}", sizes, *changes])


def source_of_data(scenario: str, generator: str | None) -> str:
    """Return where a table's data come from. `generator` is one that replaces the scenario's.

    Such a generator is only given the scenario's keys, and may draw from any model.
    """
    if generator is None:
        return f"Scenario {scenario}"
    source = "data from the paper's model" if generator == "null" else f"data from {generator}"
    return source if scenario == "I" else f"{source} with Scenario {scenario}'s keys"


def key_name(key: str, labels: Mapping[str, str]) -> Text:
    if key in _SYMBOLS:
        return _SYMBOLS[key]
    family, _, name = key.partition(".")
    if family == "method":
        method, _, name = name.partition(".")
        return Text(f"{_GREEK.get(name, name)} of {labels.get(method, method)}")
    if name.startswith("params."):
        return Text(name.removeprefix("params."))
    return Text(" ".join(_IN_WORDS.get(word, word) for word in (name or key).split("_")))


def axis_name(key: str, labels: Mapping[str, str]) -> str:
    return _AXIS_WORDS.get(key, "") + with_symbols(key_name(key, labels).plain)


def value_name(key: str, value: Any) -> str:
    return "({},{})".format(*value) if key == "sizes" else as_typed(value)


def settings_text(settings: Iterable[tuple[str, str]], labels: Mapping[str, str]) -> Text:
    """Such as "T=60, noise variance σ²=4"."""
    text = Text("")
    for key, value in settings:
        text += (
            Text(", " if text.plain else "") + key_name(key, labels) + Text("=", r"\,=\,") + value
        )
    return text


def changes_in(changes: str) -> list[tuple[str, str]]:
    """The keys and values in a summary's column of that name."""
    return re.findall(r"((?:scenario|method)\.\S+?)=(.*?)(?= (?:scenario|method)\.|$)", changes)


def with_symbols(plain: str) -> str:
    """For a figure, whose font has Greek letters and subscripts."""
    plain = re.sub(r"(?<=D\()(Gamma|Lambda)(?=\))", lambda found: _GREEK[found[0]], plain)
    return re.sub(r"\b([klrpq])([01])\b", lambda found: found[1] + "₀₁"[int(found[2])], plain)


def span(counts: Iterable[int], between: str = " to ") -> str:
    least, most = min(counts := list(counts)), max(counts)
    return f"{most}" if least == most else f"{least}{between}{most}"


def replications_text(tallies: pd.DataFrame, labels: Mapping[str, str]) -> str:
    """The true count, from a row for each design and method, with who fell short and why."""
    shortfalls = []
    for method, own in tallies.groupby("method", sort=False):
        missing = own["reps"] - own["completed"] - own["failed"] - own["stale"]
        counts = {"failed": own["failed"], "stale": own["stale"], "missing": missing}
        if why := [f"{span(each)} {word}" for word, each in counts.items() if each.any()]:
            done = f"{span(own['completed'])} of {span(own['reps'])}"
            shortfalls.append(f"{labels[str(method)]}: {done}, {', '.join(why)}")
    count = span(tallies["completed"])
    text = f"{count} replication{'' if count == '1' else 's'}"
    return f"{text} ({'; '.join(shortfalls)})" if shortfalls else text


def number(value: float, digits: int) -> Text:
    """With more digits, or an exponent, where it would otherwise pass for 0."""
    if pd.isna(value):
        return Text("")
    if math.isinf(value):
        return Text("∞", r"$\infty$") if value > 0 else Text("-∞", r"$-\infty$")
    plain = figure(value, digits)
    if value and not float(plain):
        plain = re.sub(r"^(-?)0\.", r"\1.", f"{value:.2g}")
    if abs(value) >= 1e9:
        plain = f"{value:.{digits}e}"
    if "e" not in plain:
        return Text(plain, plain.replace("-", "$-$"))
    mantissa, exponent = plain.split("e")
    return Text(f"{mantissa}e{int(exponent)}", rf"${mantissa}{{\times}}10^{{{int(exponent)}}}$")
