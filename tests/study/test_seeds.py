"""No stream of random numbers that a generator can use is one that a method or a metric can."""

import random
from itertools import combinations

import numpy as np
from numpy.random import uniform
from scipy import stats

import simstudy
from simstudy.study.seeds import seeds_of
from tests.studies import needs_r, tiny_study, write_files


def generate(design, rng):
    firsts = [rng.random(), rng.spawn(1)[0].random(), np.random.random(), random.random()]
    return simstudy.Draw(np.reshape(firsts, (1, 2, 2)))


def guesses(X, random_state):
    firsts = [
        np.random.random(),
        random.random(),
        np.random.default_rng(random_state).random(),
        np.random.default_rng(np.random.SeedSequence(random_state).spawn(1)[0]).random(),
    ]
    return {"firsts": firsts}


def first_numbers(model, draw):
    numbers = [*draw.X.ravel(), *model.firsts_, np.random.random(), random.random()]
    return {f"number_{index}": number for index, number in enumerate(numbers)}


@needs_r
def test_generator_methods_and_metrics_never_meet_the_same_numbers(cli):
    write_files({"in_r.R": "fit <- function(X) list(firsts = runif(4))"})
    keys = {"scenario.generator": generate, "methods": [guesses, "in_r.R"]}
    numbers = [
        tiny_study(**keys, metrics=[first_numbers], reps=3, runs_dir=folder, n_jobs=n_jobs)
        .replications.set_index("method")
        .filter(like="number_")
        for folder, n_jobs in (("one", 1), ("two", 2))
    ]
    assert numbers[0].equals(numbers[1])
    of_r = numbers[0].loc["in_r"].iloc[:, 4:8]
    everything = [*numbers[0].loc["guesses"].to_numpy().ravel(), *of_r.to_numpy().ravel()]
    assert len(everything) == 42
    assert min(abs(first - second) for first, second in combinations(everything, 2)) > 1e-9


def test_a_global_generator_that_was_imported_by_name_is_seeded_too(no_workers):
    normal = stats.norm

    def by_name(X):
        return {"firsts": [uniform(), normal.rvs()]}

    def by_module(X):
        return {"firsts": [np.random.uniform(), np.random.standard_normal()]}

    def total(model, draw):
        return sum(model.firsts_)

    totals = (
        tiny_study(methods=[by_name, by_module], metrics=[total]).replications["total"].tolist()
    )
    assert totals[:2] == totals[2:] and totals[0] != totals[1]


def test_the_datas_stream_and_random_state_are_the_first_two_branches():
    for_data, for_methods = np.random.SeedSequence(7, spawn_key=(40, 3, 5)).spawn(2)
    seeds = seeds_of(7, (40, 3), 5)
    assert seeds.rng.random() == np.random.default_rng(for_data).random()
    assert seeds.random_state == for_methods.generate_state(1)[0]
