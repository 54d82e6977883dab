label: Huber
target: simstudy.estimators.huber.estimator.IterativeHuber
revision: 1
place: 15
uses_l0: false
params:
  center: false
  max_factors: null
  tol: 1.0e-4
  max_iter: 100
  rank_rule: ratio
