label: Adapted from ZPYZ
target: simstudy.estimators.rivals.VectorFactorClustering
revision: 2
place: 12
uses_l0: true
params:
  n_init: 10
