# The paper's Scenario I. Every other scenario starts from this file.
T: 400
m: 3 # row clusters
n: 3 # column clusters
row_weights: null # cluster i has round(p1 * row_weights[i]) rows; null: all equal
col_weights: null
k0: 3 # global row factors; 0 here and in r0 for none
r0: 2 # global column factors
k_i: 3 # local row factors in each cluster: a number, or a list of m
r_j: 2

loading_range: [-1, 1]
global_ar: [0.4, 0.95] # the coefficients' size; their sign is random
local_ma: [0.4, 0.95]
local_ar: null # a range makes the local factors AR(1), in place of MA(1)
noise_ma: [0.4, 0.95]
global_sd: [1, 2] # of the stationary factors
local_sd: [1, 2]
noise_variance: 0.25 # of the noise's innovations
noise_spread: 0 # each series' noise is scaled by exp(this * a standard normal)
row_correlation: 0 # of the noise's innovations: this to the power |i - j|
col_correlation: 0
tail_df: null # Student's t innovations with these degrees of freedom; null: Gaussian
row_shocks: 0 # the size of a white shock to each whole row
col_shocks: 0
gap_share: 0 # of the values, missing at random
late_share: 0 # of the rows, which start a third of the periods late
shuffle: true

generator: null # your own file, in place of the paper's model
params: {} # anything your generator needs
