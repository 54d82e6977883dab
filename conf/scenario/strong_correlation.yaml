# Noise that is strongly correlated across rows and across columns.
defaults:
  - I
  - _self_

row_correlation: 0.9
col_correlation: 0.9
