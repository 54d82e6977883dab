label: ACCE
target: simstudy.estimators.baselines.ACCE
uses_l0: true
params:
  center: false
  iterate: false
  max_factors: null
