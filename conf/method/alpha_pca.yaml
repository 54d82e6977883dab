label: α-PCA
target: simstudy.estimators.baselines.AlphaPCA
revision: 1
place: 8
uses_l0: false
params:
  alpha: 0
  max_factors: null
