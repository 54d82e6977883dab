import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from simstudy import (
    Design,
    FactorBiclustering,
    FactorNumberError,
    RefinedBiclustering,
    generate,
    subspace_distance,
)
from tests.oracles import assert_same_spaces

UNEQUAL = {"row_weights": (0.8, 1, 1.6), "k0": 1, "r0": 3, "k_i": (2, 2, 4), "r_j": (2, 3, 2)}


@pytest.mark.parametrize(
    "constants", [{}, UNEQUAL, {"m": 2, "n": 2, "k0": 1, "r0": 1, "k_i": 1, "r_j": 1}]
)
def test_noise_free_data_are_recovered_exactly(constants):
    draw = generate(Design(T=400, noise_variance=0, **constants), 11)
    model = RefinedBiclustering(center=False).fit(draw.X)
    assert_same_spaces(
        [
            model.global_row_loadings_,
            model.global_column_loadings_,
            model.block_row_loadings_,
            model.block_column_loadings_,
        ],
        [
            draw.global_row_loadings,
            draw.global_column_loadings,
            draw.local_row_loadings,
            draw.local_column_loadings,
        ],
        1e-6,
    )
    np.testing.assert_allclose(model.reconstruct(draw.X), draw.signal, atol=1e-5)
    assert adjusted_rand_score(model.row_labels_, draw.row_labels) == 1
    assert model.separation_ == pytest.approx(1)


@pytest.mark.parametrize(
    "constants", [{}, UNEQUAL, {"tail_df": 3}, {"row_correlation": 0.7, "col_correlation": 0.7}]
)
def test_with_nothing_given_it_beats_the_paper_with_the_numbers_given(constants):
    design = Design(**constants)
    numbers = (design.k0, design.r0), (sum(design.row_factors), sum(design.col_factors))
    right, distances = [], []
    for seed in range(6):
        draw = generate(design, seed)
        ours, paper = RefinedBiclustering().fit(draw.X), FactorBiclustering(1, *numbers).fit(draw.X)
        right.append((ours.n_global_, ours.n_local_, ours.n_clusters_) == (*numbers, (3, 3)))
        distances.append(
            [
                subspace_distance(fit.global_row_loadings_, draw.global_row_loadings)
                for fit in (ours, paper)
            ]
        )
    assert sum(right) >= 5
    ours, paper = np.mean(distances, axis=0)
    assert ours < 0.5 * paper


def test_one_cluster_is_not_split():
    model = RefinedBiclustering().fit(generate(Design(m=1, p1=30), 0).X)
    assert model.n_clusters_ == (1, 3)


def test_pure_noise_has_no_factors():
    with pytest.raises(FactorNumberError, match="clear of the noise"):
        RefinedBiclustering().fit(np.random.default_rng(0).standard_normal((200, 20, 20)))


def test_a_one_level_model_warns_that_the_split_is_unclear():
    X = generate(Design(k0=5, r0=4, local_sd=(0, 0)), 0).X
    with pytest.warns(UserWarning, match="not clearly apart"):
        RefinedBiclustering().fit(X)
