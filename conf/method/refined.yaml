label: Refined
target: simstudy.estimators.refined.RefinedBiclustering
revision: 1
place: 2
uses_l0: false
params:
  center: false
  n_init: 10
