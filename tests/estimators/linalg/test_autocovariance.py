import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simstudy.estimators.linalg import autocovariance
from tests import oracles


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(5, 25), st.integers(1, 5), st.integers(1, 5), st.integers(1, 3), st.booleans())
def test_both_forms_of_the_moments_match_the_printed_sums(T, p, q, l0, gram):
    X = np.random.default_rng([T, p, q]).standard_normal((T, p, q))
    X[T // 2] = 0  # makes W singular in another way than small p·q does
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(autocovariance, "gram_is_cheaper", lambda *_: gram)
        rows, cols = autocovariance.LaggedSeries(X).moments(l0)
        cols_alone = autocovariance.column_moment(X, l0)
    np.testing.assert_allclose(cols_alone, oracles.m_hat(X.transpose(0, 2, 1), l0), atol=1e-11)
    np.testing.assert_allclose(rows, oracles.m_hat(X, l0), atol=1e-11)
    np.testing.assert_allclose(cols, oracles.m_hat(X.transpose(0, 2, 1), l0), atol=1e-11)
