label: Paper
target: simstudy.estimators.paper.FactorBiclustering
revision: 1
place: 1
uses_l0: true
params:
  center: false
  n_init: 10
