"""What a study says of its problems is short and true, and its commands can be typed."""

import shlex
from pathlib import Path

import pytest

from simstudy import Draw, InputError, run_study
from simstudy.api.advice import command_line
from tests.studies import (
    TINY,
)


@pytest.mark.parametrize("value", ["1.0", "'1'", "[1.0,'a, b']", "'it\\'s'"])
def test_the_advised_replay_fails_as_the_study_did(cli, no_workers, value):
    Path("mine.py").write_text("def mine(X, k=0):\n    raise KeyError(repr(k))\n")
    err = cli(*TINY, "reps=1", "variants.odd=mine.py", f"method.odd.k={value}").err
    [advice] = [line for line in err.splitlines() if " replay " in line and "odd" in line]
    with pytest.raises(KeyError) as raised:
        cli(*shlex.split(advice)[3:])
    assert f"KeyError: {raised.value}" in err


def test_advice_is_quoted_for_the_shell_at_hand():
    words = ["replay", "sizes=[[6,6]]", r"methods=C:\my files\it's.py", "l0=1"]
    assert shlex.split(command_line(words, "linux"))[3:] == words
    assert command_line(words, "win32").endswith(
        """replay "sizes=[[6,6]]" "methods=C:\\my files\\it's.py" l0=1"""
    )


def constant(rng, n=3):
    return Draw(rng.normal(size=n), truth={"a": 0, "b": 1})


def gives_a(X):
    return {"a": X.mean()}


def test_a_sweeps_failures_are_counted_together_under_a_full_title(no_workers, said):
    def gives_b(X):
        if len(X) > 2:
            raise ValueError(f"{X[0]} is bad")
        return {"b": 1}

    run_study(
        scenario=constant, methods=[gives_a, gives_b], sweep={"scenario.n": [2, 3, 4, 5]}, reps=2
    )
    heading, message, _ = said().splitlines()
    assert heading.startswith(
        "Model constant, scenario.n=3, gives_b: 2 of 2 replications failed. So did 4 in 2 other "
    )
    assert message.startswith("  ValueError")


def test_a_truth_is_called_unestimated_only_if_every_method_ran(no_workers, said):
    def broken(X):
        return {"b": 1 / 0}

    run_study(scenario=constant, methods=[gives_a, broken], reps=1)
    assert "No method estimates" not in said()
    run_study(scenario=constant, methods=[gives_a], reps=1)
    assert said().startswith("No method estimates b")


def test_a_model_without_methods_is_told_to_name_some(no_workers, said):
    run_study(scenario=constant, reps=1)
    assert said().splitlines()[-1].startswith("No methods were named")


def test_replay_refuses_what_is_no_replication(no_workers):
    study = run_study(scenario=constant, methods=[gives_a], reps=1)
    with pytest.raises(InputError, match="rep must be a whole number of at least 0; got -1"):
        study.replay("gives_a", -1)
