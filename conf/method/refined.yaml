label: Refined
target: simstudy.estimators.refined.RefinedBiclustering
uses_l0: false
params:
  center: false
  n_init: 10
