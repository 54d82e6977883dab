# A small, plain design, from which each departure of real panels is tried alone.
# At sizes=[[10,10]] it has 4 clusters of 8 rows and 3 clusters of 5 columns.
defaults:
  - I
  - _self_

T: 200
m: 4
row_weights: [0.8, 0.8, 0.8, 0.8]
col_weights: [0.5, 0.5, 0.5]
k0: 1
r0: 1
k_i: 1
r_j: 1
local_ar: [0.4, 0.95]
noise_ma: [0, 0]
