label: iTIPUP
target: simstudy.estimators.baselines.TIPUP
revision: 1
place: 7
uses_l0: true
params:
  center: false
  iterate: true
  max_factors: null
  tol: 1.0e-6
  max_iter: 100
