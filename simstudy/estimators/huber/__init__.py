"""Iterative Huber regression, an estimator of the one-level model that resists wild values.

estimator   the rounds that fit the rows, the columns and the factors in turn; read it first
regression  many Huber regressions on the same regressors, as one batch
"""
