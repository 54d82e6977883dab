label: α-PCA
target: simstudy.estimators.baselines.AlphaPCA
uses_l0: false
params:
  alpha: 0
  max_factors: null
