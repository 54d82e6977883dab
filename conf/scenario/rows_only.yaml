# Clusters among the rows, and none among the columns.
defaults:
  - base
  - _self_

n: 1
col_weights: [1.5]
