"""The linear algebra that the methods share: arrays in, arrays out, and no estimator.

A series is an array of shape T×p×q, whose t-th matrix is X_t. Read `products` first.

products          sums and projections over a series
spectra           eigenvalues, their ratios, and orthonormal bases
correlation       standard scores and correlations, with or without gaps
autocovariance    the paper's M̂ matrices
split_series      the same matrices, with most of the work in single precision
single_precision  when that is good enough
"""

import numpy as np

# Two arrays. Unless a docstring says otherwise, the first is the rows' and the second the columns'.
Pair = tuple[np.ndarray, np.ndarray]
