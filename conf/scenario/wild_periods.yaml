# Whole periods have heavy tails: each period's noise is multivariate Cauchy.
defaults:
  - I
  - _self_

period_df: 1
