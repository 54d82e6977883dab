"""Gives each replication its random streams, which depend on the seed, the design and its index.

The data, the methods and the metrics each have a branch of NumPy's `SeedSequence`, so that no
stream of one is a stream of another. If a method could repeat the generator's numbers, it would
find the truth without looking at the data.
"""

import random
from typing import NamedTuple

import numpy as np


class Seeds(NamedTuple):
    """The randomness of one replication."""

    rng: np.random.Generator  # is passed to the generator of the data
    random_state: int  # is passed to every method, and seeds the global generators for it
    for_generator: np.random.SeedSequence  # seeds the global generators while the data are drawn
    for_metrics: np.random.SeedSequence  # seeds them for each of the user's metrics


def seeds_of(seed: int, design_key: tuple[int, ...], rep: int) -> Seeds:
    """Return the seeds of replication `rep`. Designs with one key share their random numbers."""
    root = np.random.SeedSequence(seed, spawn_key=(*design_key, rep))
    for_rng, for_methods, for_generator, for_metrics = root.spawn(4)
    random_state = int(for_methods.generate_state(1)[0])
    return Seeds(np.random.default_rng(for_rng), random_state, for_generator, for_metrics)


def seed_global_generators(seed: int | np.random.SeedSequence) -> None:
    """Seed `random` and `numpy.random`, so that code which uses them is reproducible too."""
    if isinstance(seed, int):
        random.seed(seed)
        np.random.seed(seed)
    else:
        words = seed.generate_state(8)
        random.seed(words[:4].tobytes())
        np.random.seed(words[4:])
