"""A method may be a function, and its outputs are checked."""

from pathlib import Path

import numpy as np
import pytest

from simstudy import subspace_distance
from tests.studies import (
    COMPARE,
    TINY,
    means,
    tiny_draw,
    write_method,
)

PCA = """
import numpy as np
def pca(X, n_global):
    vectors = np.linalg.eigh(np.einsum("tij,tkj->ik", X, X))[1][:, ::-1]
    return {"global_row_loadings": vectors[:, : n_global[0]], "column_labels": X[0, 1] > 0}
"""


def test_a_function_is_scored_as_the_formula_says(cli, no_workers):
    Path("pca.py").write_text(PCA)
    Path("pair.py").write_text("def two(X):\n    return [i % 2 for i in range(18)], [0] * 18\n")
    cli(*COMPARE, "reps=2", "methods=pca,pair")
    distances = []
    for rep in range(2):
        draw = tiny_draw(rep)
        top = np.linalg.svd(np.hstack(list(draw.X)))[0][:, :3]
        distances.append(subspace_distance(top, draw.global_row_loadings))
    assert means()["dist_R", "pca"] == pytest.approx(np.mean(distances))
    assert (means()["m_hat", "pair"], means()["n_hat", "pair"]) == (2, 1)


def test_a_methods_misspelt_output_is_named(cli, no_workers):
    write_method("mine", "self.col_labels_ = [0] * 18")
    Path("plain.py").write_text("def plain(X):\n    return {'row_label': [0] * 18}\n")
    Path("faulty.py").write_text(
        "class A:\n    def fit(self, X): self.row_labels_ = [0] * 18\n"
        "    column_labels_ = property(lambda self: [].size)\n"
    )
    err = cli(*COMPARE, "reps=1", "methods=mine,plain,faulty").err
    assert "col_labels_ is not scored. Did you mean column_labels_?" in err
    assert "Did you mean row_labels_?" in err and "has no attribute 'size'" in err


@pytest.mark.parametrize(
    ("key", "source", "message"),
    [
        ("methods", "class A:\n def fit(self, X): pass", "Set at least one of: row_labels_"),
        ("metrics", "def bad(model, draw): return 'x'", "must return a number"),
        ("metrics", "def rep(model, draw): return 1", "'rep' is taken"),
        (
            "scenario.generator",
            "def generate(design, rng): return 1",
            "must return a simstudy.Draw",
        ),
    ],
)
def test_faulty_output_is_named(cli, no_workers, key, source, message):
    Path("bad.py").write_text(source)
    assert message in cli(*TINY, "reps=1", f"{key}=bad.py").err
