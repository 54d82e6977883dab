# A factor structure with no clusters on either side.
defaults:
  - base
  - _self_

m: 1
n: 1
row_weights: [3.2]
col_weights: [1.5]
k_i: 3
r_j: 2
