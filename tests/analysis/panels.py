"""Panels that the tests of a fit share."""

import numpy as np

from simstudy import Design, Panel, generate

DRAW = generate(Design(T=150, m=2, n=2, p1=8, q1=8, k0=1, r0=1, k_i=2, r_j=2), 0)
NOISE = np.random.default_rng(0).standard_normal(DRAW.X.shape)
AWKWARD = [
    "R&D_50%",
    "$x$",
    "=1+1",
    "007",
    "NA",
    r"$\bad{",
    "[a] <b>*",
    "中国",
    "very long " * 12 + "end",
]
ROWS = [*AWKWARD, *(f"row{i}" for i in range(7))]
FRAME = Panel(
    DRAW.X, tuple(map(str, range(1801, 1951))), tuple(ROWS), tuple(f"c{j}" for j in range(16))
).to_frame()
