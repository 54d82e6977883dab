label: Paper
target: simstudy.estimators.paper.FactorBiclustering
uses_l0: true
params:
  center: false
  n_init: 10
