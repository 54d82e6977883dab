"""The methods: a T×p×q array in, a fitted estimator out. Read `paper` first.

paper       the paper's Algorithms 1 to 3
refined/    our estimator of the same model, from lag-0 moments
adaptive/   our estimator for real panels, which finds the clusters first
baselines   estimators of the one-level factor model, which give no clusters
kendall     one more of those, for periods with heavy tails
huber/      one more of those, for values with heavy tails
naive       hierarchical clustering of correlations
rivals      other ways to cluster, from the literature
ando_bai/   one more of those, with global and group factors

What they share:

inputs       the checks of data and arguments
base/        the classes that a method derives from, and the hooks that other folders call
clustering/  K-means, labels, and the similarity of loadings
linalg/      the linear algebra

A pickle names its class's module, so an exported class must stay in the module that it is in.
"""
