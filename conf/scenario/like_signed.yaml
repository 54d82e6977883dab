# Loadings of one sign, as in most real panels, under large shocks and noise.
defaults:
  - base
  - _self_

loading_range: [0.5, 1.5]
row_shocks: 1
col_shocks: 1
noise_variance: 1
