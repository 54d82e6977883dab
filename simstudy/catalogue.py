"""The built-in metrics' names for people, and which way is better."""

from typing import NamedTuple


class MetricName(NamedTuple):
    plain: str
    tex: str
    goal: str | None  # "min", "max", or None where neither is better


def _distance(plain: str, symbol: str, off: str = "") -> MetricName:
    truth = rf"(\mathbf{{I}}-\mathbf{{{off}{off}}}^\top)" if off else ""
    tex = rf"$\mathcal{{D}}(\widehat{{\mathbf{{{symbol}}}}},{truth}\mathbf{{{symbol}}})$"
    return MetricName(f"D({plain})", tex, "min")


def _words(text: str, goal: str) -> MetricName:
    return MetricName(text, text, goal)


TABLE_METRICS = {
    "k0_hit": MetricName("k0 right", r"$\widehat{k}_0=k_0$", "max"),
    "row_total_hit": MetricName("k0+k right", r"$\widehat{k}_0+\widehat{k}=k_0+k$", "max"),
    "r0_hit": MetricName("r0 right", r"$\widehat{r}_0=r_0$", "max"),
    "col_total_hit": MetricName("r0+r right", r"$\widehat{r}_0+\widehat{r}=r_0+r$", "max"),
    "all_counts_hit": _words("all four numbers right", "max"),
    "dist_R": _distance("R", "R"),
    "dist_C": _distance("C", "C"),
    "dist_Gamma": _distance("Gamma", r"\Gamma", "R"),
    "dist_Lambda": _distance("Lambda", r"\Lambda", "C"),
    "m_hat": MetricName("row clusters", r"$\widehat{m}$", None),
    "n_hat": MetricName("column clusters", r"$\widehat{n}$", None),
    "clusters_hit": _words("both cluster numbers right", "max"),
    "row_accuracy": _words("row accuracy", "max"),
    "col_accuracy": _words("column accuracy", "max"),
}
LITERAL_METRICS = {
    "global_sum_hit": MetricName("k0+r0 right", r"$\widehat{k}_0+\widehat{r}_0=k_0+r_0$", "max"),
    "k_hit": MetricName("k right", r"$\widehat{k}=k$", "max"),
    "local_sum_hit": MetricName("k+r right", r"$\widehat{k}+\widehat{r}=k+r$", "max"),
}
PIPELINE_METRICS = {
    "signal_error": _words("signal error", "min"),
    "row_ari": _words("row ARI, nothing given", "max"),
    "col_ari": _words("column ARI, nothing given", "max"),
}
METRICS = TABLE_METRICS | LITERAL_METRICS | PIPELINE_METRICS
