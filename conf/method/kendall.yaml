label: Kendall
target: simstudy.estimators.kendall.MatrixKendall
revision: 1
place: 14
uses_l0: false
params:
  center: false
  max_factors: null
