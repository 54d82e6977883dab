"""A caption states what holds for its whole table, and nothing else."""

from itertools import product

import pytest

from tests.report.by_hand import comparison_of, results_of
from tests.studies import tiny_study, write_files

pytestmark = pytest.mark.usefixtures("no_workers")
MODEL = "import simstudy\ndef generate(design, rng): return simstudy.generate(design, rng)\n"


def captions(**keys):
    write_files({"own.py": MODEL, "other.py": MODEL})
    study = tiny_study(methods="pe", **keys)
    tables = study._study.tables(study._results)
    return [table.caption.plain.partition(". ")[2] or table.caption.plain for table in tables]


SIZES = "T=40, (p1,q1)=(6,6), l0=1"


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"seed": 3}, f"Scenario I, {SIZES}; 2 replications, seed 3."),
        ({"sweep": {"seed": [1, 2]}}, f"Scenario I, {SIZES}; 2 replications."),
        (
            {"scenario.generator": "own.py", "scenario.params": {"a": "1,2", "b": 3}},
            f"Data from own.py, given {SIZES}, b=3; 2 replications, seed 0.",
        ),
        (
            {"scenario": "base", "scenario.generator": "own.py"},
            f"Data from own.py with Scenario base's keys, given {SIZES}; 2 replications, seed 0.",
        ),
        (
            {"scenario.generator": [None, "own.py", "other.py"], "method.pe.center": True},
            f"Data from each generator, given {SIZES}, center of PE=true; 2 replications, seed 0.",
        ),
    ],
)
def test_a_comparisons_caption(keys, expected):
    assert captions(**keys) == [expected]


def test_a_third_swept_key_gets_a_table_for_each_value_and_is_stated_there():
    sweep = {
        "scenario.params.a": [1, 2, 3],
        "seed": [1, 2, 3],
        "scenario.generator": ["own.py", "other.py"],
    }
    assert captions(sweep=sweep, reps=1) == [
        f"Data from {file}, given {SIZES}; 1 replication." for file in ("own.py", "other.py")
    ]


def test_the_papers_layout_does_not_claim_the_papers_scenario_either():
    write_files({"own.py": MODEL})
    latex = tiny_study(verb="run", scenario={"name": "I", "generator": "own.py"}, l0=1).to_latex()
    assert latex.count("for data from own.py (given") == 3 and "Scenario I" not in latex


def caption_of(*all_results):
    return comparison_of(*all_results).tables()[0].caption.plain.partition(". ")[2]


def test_a_caption_counts_each_methods_failed_stale_and_missing_replications():
    samples = {"whole": {"m_hat": [3] * 20}, "few": {"m_hat": [3] * 10}, "old": {"m_hat": [3] * 15}}
    problems = [("few", 1, 0, "failed"), ("few", 1, 1, "failed")]
    results = results_of(samples, problems=problems, stale={"few": 3, "old": 5})
    assert caption_of(results).partition("; ")[2] == (
        "8 to 20 replications (FEW: 8 of 20, 2 failed, 3 out of date, 7 missing; "
        "OLD: 15 of 20, 5 out of date), seed 0."
    )


def test_a_sweeps_caption_gives_the_range_of_the_counts_over_its_designs():
    samples = {"pe": {"m_hat": [3] * 4}}
    first, second = (results_of(samples, reps=reps, chosen={"reps": reps}) for reps in (5, 8))
    assert caption_of(first, second) == (
        "Scenario I, T=400, (p1,q1)=(10,10), l0=1; "
        "4 replications (PE: 4 of 5 to 8, 1 to 4 missing), seed 0."
    )


def test_a_tables_own_value_of_a_third_key_is_stated_even_if_it_is_the_scenarios():
    samples = {("pe", 1): {"m_hat": [3]}, ("pe", 2): {"m_hat": [3]}}
    all_results = []
    for k, m in product([1, 2], [3, 4]):
        changes = {"scenario.m": "4"} if m == 4 else {}
        chosen = {"method.pe.k": k, "scenario.m": m}
        all_results.append(results_of(samples, chosen=chosen, changes=changes))
    assert caption_of(*all_results) == (
        "Scenario I, T=400, (p1,q1)=(10,10), m=3; 1 replication, seed 0."
    )
