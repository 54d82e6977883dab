# Whole periods have heavy tails: each period's noise is multivariate Cauchy.
defaults:
  - I
  - _self_

period_df: 1
# Without this, Kendall's tau confuses the global and the local factors even under normal noise.
global_sd: [2, 4]
