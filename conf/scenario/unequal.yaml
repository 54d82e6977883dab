# Clusters that differ in size and in their number of factors.
defaults:
  - I
  - _self_

row_weights: [0.6, 1.0, 1.6]
col_weights: [0.6, 1.0, 1.6]
k_i: [1, 2, 4]
r_j: [1, 3, 2]
