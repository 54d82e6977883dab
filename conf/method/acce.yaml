label: ACCE
target: simstudy.estimators.baselines.ACCE
revision: 1
place: 4
uses_l0: true
params:
  center: false
  iterate: false
  max_factors: null
