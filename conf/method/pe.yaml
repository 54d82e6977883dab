label: PE
target: simstudy.estimators.baselines.ProjectedEstimation
uses_l0: false
params:
  center: false
  max_factors: null
