# Noise correlated across rows and across columns.
defaults:
  - I
  - _self_

row_correlation: 0.5
col_correlation: 0.5
