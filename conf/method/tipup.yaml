label: TIPUP
target: simstudy.estimators.baselines.TIPUP
revision: 1
place: 6
uses_l0: true
params:
  center: false
  iterate: false
  max_factors: null
