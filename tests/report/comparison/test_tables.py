"""The cells and the notes of a comparison's tables."""

from math import inf, nan

import pytest

from tests.report.by_hand import comparison_of, lines_of, notes_of, results_of


def around(mean, step=0.01):
    """Return four values with this mean, whose standard error is exactly `step`."""
    return [mean - step] * 3 + [mean + 3 * step]


def first_words(table):
    return [" ".join(note.split()[:3]) for note in notes_of(table)]


def test_one_design_has_means_outcomes_and_differences_from_the_first_method():
    samples = {
        "pe": {"dist_R": around(0.2), "m_hat": [3] * 4, "seconds": [0.1234] * 4},
        "acce": {"dist_R": around(0.6, 0.04), "row_ari": around(-0.1)},
    }
    results = results_of(samples, problems=[("acce", 1, 0, "warned")])
    means, differences = comparison_of(results).tables()
    assert lines_of(means) == [
        ["Metric", "PE", "ACCE"],
        ["row ARI, nothing given", "–", "-.10(.01)"],
        ["D(R)", ".20(.01)*", ".60(.04)"],
        ["row clusters", "3(0)", "–"],
        ["failed", "0", "0"],
        ["warned", "0", "1"],
        ["seconds per fit", ".123", "–"],
    ]
    assert first_words(means) == ["Bold marks the", "A dash is"]
    # The differences have standard error 0.03, and Student's t(3) has the quantile 3.182.
    [_, differences] = comparison_of(results, digits=4).tables()
    assert lines_of(differences) == [["Metric", "ACCE"], ["D(R)", ".4000 ± .0955"]]
    assert r"& .4000\,$\pm$\,.0955 \\" in differences.latex("label")
    assert differences.caption.plain.startswith("Paired differences from PE, with 95% intervals.")
    assert notes_of(differences) == []


def test_brackets_count_the_values_of_a_mean_and_the_pairs_of_a_difference():
    samples = {
        "whole": {"dist_R": [0.5, 0.5, 0.5, 0.5]},
        "some": {"dist_R": [0.1, nan, 0.3, nan]},
        "once": {"dist_R": [nan, nan, nan, 0.7]},
        "dies": {"dist_R": [nan] * 4},
    }
    problems = [("dies", 1, rep, "failed") for rep in range(4)]
    results = results_of(samples, problems=problems)
    means, differences = comparison_of(results, show=["dist_R"]).tables()
    assert lines_of(means)[1:] == [
        ["D(R)", ".50(0)*", ".20(.10) [2]", ".70 [1]", "– [0]"],
        ["failed", "0", "0", "0", "4"],
    ]
    assert first_words(means) == ["Bold marks the", "Brackets count the"]
    # Student's t(1) has the quantile 12.706.
    assert lines_of(differences) == [
        ["Metric", "SOME", "ONCE"],
        ["D(R)", "-.30 ± 1.27 [2]", ".20 [1]"],
    ]
    assert notes_of(differences) == ["Brackets count the common draws."]


def test_infinite_values_are_shown_and_explained():
    samples = {"a": {"mine": [1, inf]}, "b": {"mine": [-inf, 1]}, "c": {"mine": [-inf, inf]}}
    results = results_of(samples, goals={"mine": "min"})
    means, differences = comparison_of(results, show=["mine"]).tables()
    assert lines_of(means)[1:] == [["mine", "∞", "-∞", "undefined"]]
    assert first_words(means) == ["A mean is"]
    assert lines_of(differences)[1:] == [["mine", "-∞", "undefined"]]


def test_one_swept_key_goes_down_the_side_with_bold_in_each_line():
    all_results = []
    for variance, pe, acce, n_warned in ((4, 0.2, 0.6, 1), (1, 0.7, 0.3, 3)):
        samples = {"pe": {"dist_R": around(pe)}, "acce": {"dist_R": around(acce), "dist_C": 1}}
        problems = [("acce", 1, rep, "warned") for rep in range(n_warned)]
        chosen = {"scenario.noise_variance": variance}
        all_results.append(results_of(samples, problems=problems, chosen=chosen))
    [table] = comparison_of(*all_results, show=["dist_R", "row_ari", "dist_C"]).tables()
    assert lines_of(table) == [
        ["Metric", "σ²", "PE", "ACCE"],
        ["D(R)", "4", ".20(.01)*", ".60(.01)"],
        ["", "1", ".70(.01)", ".30(.01)*"],
        ["D(C)", "4", "–", "1(0)"],
        ["", "1", "–", "1(0)"],
    ]
    assert first_words(table)[:2] == ["Bold marks the", "A dash is"]
    assert notes_of(table)[2:] == [
        "ACCE warned in up to 3 replications of a design. Those are included."
    ]


def test_a_second_key_goes_across_and_each_cell_is_that_of_its_own_design():
    all_results = []
    for p1 in (5, 6):
        samples = {}
        for l0 in (1, 2):
            samples["pe", l0] = {"m_hat": [100 + 10 * p1 + l0] * 2}
            samples["naive", l0] = {"m_hat": [nan] * 2}
            samples["acce", l0] = {"m_hat": [200 + 10 * p1 + l0] * 2}
        all_results.append(results_of(samples, p1=p1))
    [table] = comparison_of(*all_results).tables()
    assert lines_of(table) == [
        ["Metric", "l0", "Method", "(5,10)", "(6,10)"],
        ["row clusters", "1", "PE", "151(0)", "161(0)"],
        ["", "", "ACCE", "251(0)", "261(0)"],
        ["", "2", "PE", "152(0)", "162(0)"],
        ["", "", "ACCE", "252(0)", "262(0)"],
    ]
    assert notes_of(table) == ["Columns are (p1,q1)."]
    assert r"& & & \multicolumn{2}{c}{$(p_1,q_1)$}" in table.latex("label")


@pytest.mark.parametrize(
    ("style", "shown"),
    [
        ({}, ["signal error", "D(R)", "mine"]),
        ({"built_in": ["dist_C"]}, ["D(C)", "mine"]),
        ({"built_in": ["dist_C"], "show": ["mine", "dist_R"]}, ["mine", "D(R)"]),
    ],
)
def test_a_sweep_shows_the_chosen_metrics_or_else_the_headlines_and_the_users(style, shown):
    values = dict.fromkeys(["dist_R", "dist_C", "signal_error", "mine"], [1])
    results = results_of({("pe", 1): values, ("pe", 2): values}, goals={"mine": None})
    [table] = comparison_of(results, **style).tables()
    assert [line[0] for line in lines_of(table)[1::2]] == shown
