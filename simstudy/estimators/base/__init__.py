"""The classes that a method derives from.

The method's `fit` puts loadings or labels in, and scikit-learn's interface comes out: `transform`,
`reconstruct`, `score` and the biclusters. Read `contract` first.

contract      `SeriesEstimator`, from which every method derives
one_level     `OneLevelModel`, for a method that gives loadings and no clusters
checkerboard  `Checkerboard`, for a method that gives clusters
two_level     `TwoLevelModel`, for a method that fits the paper's model and gives both
loadings      least squares under that model's loadings
"""
