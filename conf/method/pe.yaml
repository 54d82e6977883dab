label: PE
target: simstudy.estimators.baselines.ProjectedEstimation
revision: 1
place: 9
uses_l0: false
params:
  center: false
  max_factors: null
