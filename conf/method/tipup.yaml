label: TIPUP
target: simstudy.estimators.baselines.TIPUP
uses_l0: true
params:
  center: false
  iterate: false
  max_factors: null
