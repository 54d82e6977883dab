"""A caption states what holds for its whole table, and nothing else."""

import pytest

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
