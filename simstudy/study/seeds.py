"""Random streams that depend on the seed, the design's dimensions and the index alone."""

import numpy as np

from simstudy.dgp.design import Design


def streams(seed: int, design: Design, rep: int) -> tuple[np.random.Generator, int]:
    """The generator for a replication's data, and the random_state that every method gets."""
    key = (design.T, design.m, design.n, design.p1, design.q1, rep)
    for_data, for_methods = np.random.SeedSequence(seed, spawn_key=key).spawn(2)
    return np.random.default_rng(for_data), int(for_methods.generate_state(1)[0])
