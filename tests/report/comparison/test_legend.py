"""The counts in a picture's legend."""

from math import nan

import pandas as pd

from simstudy.report.comparison.grid import ScenarioGrid
from simstudy.report.comparison.legend import labels_with_counts
from simstudy.report.comparison.point import compare_methods
from tests.report.by_hand import results_of


def test_a_legend_counts_lost_values_but_not_metrics_that_do_not_apply():
    usual = {
        "whole": {"dist_R": [1, 1, 1], "row_ari": [1, 1, 1]},
        "some": {"dist_R": [1, nan, nan], "row_ari": [1, 1, nan]},
        "labels": {"row_ari": [1, 1, 1]},
        "other": {"m_hat": [1, 1, 1]},
        "dies": {"row_ari": [nan] * 3},
    }
    no_global = {name: values | {"dist_R": nan} for name, values in usual.items()}
    problems = [("dies", 1, rep, "failed") for rep in range(3)]
    points = [
        compare_methods(results_of(samples, problems=problems, scenario=scenario), 1, None)
        for scenario, samples in (("I", usual), ("no_global", no_global))
    ]
    rows = pd.concat(point.rows for point in points)
    assert labels_with_counts(rows, ["dist_R", "row_ari"], ScenarioGrid(points).labels) == {
        "whole": "WHOLE (3)",
        "some": "SOME (1–2 of 3)",
        "labels": "LABELS (3)",
        "dies": "DIES (0 of 3)",
    }
