# Each row and each column has a shock of its own.
defaults:
  - base
  - _self_

row_shocks: 0.7
col_shocks: 0.7
