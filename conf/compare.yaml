defaults:
  - config
  - _self_

l0: [1]
methods: [paper, refined, adaptive, acce, iacce, tipup, itipup, alpha_pca, pe, naive, ward, zpyz, cod]
reference: null # the method that differences are taken from; null: paper, if it is compared

target_metric: null # with target_se, in place of reps
target_se: null # add replications until target_metric has this standard error
batch: 50 # replications added at a time
max_reps: 2000 # the cap
