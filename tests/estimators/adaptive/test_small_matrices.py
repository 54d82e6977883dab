import numpy as np
import pytest
from numpy.testing import assert_allclose

from simstudy.estimators.adaptive import small_matrices

INDEFINITE = np.array([[1.0, 2.0], [2.0, 1.0]])


def definite(size, seed):
    root = np.random.default_rng(seed).standard_normal((size, size + 3))
    return root @ root.T


@pytest.mark.parametrize("size", [1, 2, 30])
def test_eigenpairs_solve_their_equations_and_come_largest_first(size):
    A = definite(size, 0)
    values, vectors = small_matrices.eigenpairs(A)
    assert_allclose((vectors * values) @ vectors.T, A, atol=1e-9)
    assert_allclose(values, np.linalg.svd(A, compute_uv=False))
    assert_allclose(small_matrices.eigenvalues(A), values)


@pytest.mark.parametrize(("size", "count"), [(1, 1), (2, 1), (30, 1), (30, 5), (30, 30)])
def test_the_largest_generalised_eigenpairs_are_found(size, count):
    A, B = definite(size, 0), definite(size, 1)
    values, vectors = small_matrices.generalised_eigenpairs(A, B, count)
    all_values = np.sort(np.linalg.eigvals(np.linalg.solve(B, A)).real)[::-1]
    assert_allclose(values, all_values[:count])
    assert_allclose(A @ vectors, B @ vectors * values, atol=1e-8)
    assert_allclose(vectors.T @ B @ vectors, np.eye(count), atol=1e-9)


def test_the_largest_eigenpair_is_found_among_equal_ones():
    rng = np.random.default_rng(0)
    for _ in range(200):
        rotation, _ = np.linalg.qr(rng.standard_normal((30, 30)))
        A = (rotation * np.repeat([2, 1], 15)) @ rotation.T
        values, vectors = small_matrices.generalised_eigenpairs(A, rotation @ rotation.T, 1)
        assert_allclose(values, [2])
        assert_allclose(A @ vectors, 2 * vectors, atol=1e-9)
        assert np.linalg.norm(vectors) == pytest.approx(1)


@pytest.mark.parametrize("size", [1, 30])
def test_the_inverse_is_numpys_and_leaves_its_input_alone(size):
    A = np.asfortranarray(definite(size, 0))
    assert_allclose(small_matrices.inverse(A), np.linalg.inv(A), atol=1e-12)


@pytest.mark.parametrize("size", [0, 1, 30])  # 0 is a model with no factors
def test_solutions_and_determinants_are_numpys_and_leave_their_inputs_alone(size):
    A = np.asfortranarray(definite(size, 0))  # the layout that LAPACK could overwrite
    B = np.ones((size, 2), order="F")
    solution = small_matrices.solve_definite(A, B)
    log_det = small_matrices.log_determinant(A)
    values = small_matrices.eigenvalues(A)
    assert_allclose(solution, np.linalg.solve(A, B))
    assert log_det == pytest.approx(np.linalg.slogdet(A).logabsdet)
    assert values.sum() == pytest.approx(A.trace())


def test_a_matrix_that_is_not_positive_definite_is_refused():
    with pytest.raises(np.linalg.LinAlgError):
        small_matrices.solve_definite(INDEFINITE, np.eye(2))
    with pytest.raises(np.linalg.LinAlgError):
        small_matrices.log_determinant(INDEFINITE)
    with pytest.raises(np.linalg.LinAlgError):
        small_matrices.inverse(INDEFINITE)
    with pytest.raises(np.linalg.LinAlgError):
        small_matrices.generalised_eigenpairs(np.eye(2), INDEFINITE, 1)
