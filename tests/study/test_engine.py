"""The engine runs a study that has nothing to do with factor models: a normal sample's mean."""

import numpy as np
import pytest

from simstudy.study.config import Execution
from simstudy.study.plan import Experiment, Method, Scorer, Stream
from simstudy.study.plugins.arguments import pack_arguments
from simstudy.study.runner import Runner
from simstudy.study.seeds import seeds_of
from simstudy.study.store.folder import Store
from simstudy.study.store.lookup import Lookup
from simstudy.study.store.results import load
from tests.study.toy import NormalSample, given


def trimmed_mean(attempt):
    """The trial is the estimate itself. Its tuning values share one sorting of the sample."""
    if "sorted" not in attempt.shared_work:
        attempt.shared_work["sorted"] = attempt.method(attempt.draw)
    return attempt.shared_work["sorted"][attempt.tuning : -attempt.tuning].mean()


def squared_error(scorer, estimate):
    return {"squared_error": estimate**2}


def test_any_model_runs_resumes_and_shares_work_between_tuning_values(tmp_path):
    sortings = []

    def sort(sample):
        sortings.append(1)
        return np.sort(sample)

    stream = Stream(NormalSample(9), 3, given(lambda rng, n: rng.normal(size=n)), "normal")
    method = Method("trimmed", "", "", given(sort), pack_arguments({}), True, trimmed_mean)
    scorer = Scorer("error", given(), squared_error)
    experiment = Experiment("normal", {}, stream, (method,), (1, 4), (scorer,), reps=5)
    lookup = Lookup(Store(tmp_path))
    for expected_work in (5, 0):
        with Runner(lookup, Execution(n_jobs=1), on_start=lambda: None) as runner:
            runner.complete([experiment])
        assert runner.computed == expected_work

    errors = load(lookup, experiment).values["squared_error"]
    assert len(sortings) == 5
    for rep in range(5):
        sample = seeds_of(3, (9,), rep).rng.normal(size=9)
        without_ends = (sample.sum() - sample.min() - sample.max()) / 7
        assert errors["trimmed", 1, rep] == pytest.approx(without_ends**2)
        assert errors["trimmed", 4, rep] == pytest.approx(np.median(sample) ** 2)
