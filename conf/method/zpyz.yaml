label: ZPYZ
target: simstudy.estimators.rivals.VectorFactorClustering
uses_l0: true
params:
  n_init: 10
