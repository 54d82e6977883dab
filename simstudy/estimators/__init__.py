"""An array in, a fitted estimator out."""
