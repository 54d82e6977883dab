label: iACCE
target: simstudy.estimators.baselines.ACCE
revision: 1
place: 5
uses_l0: true
params:
  center: false
  iterate: true
  max_factors: null
  tol: 1.0e-6
  max_iter: 100
