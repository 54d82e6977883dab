label: Adaptive
target: simstudy.estimators.adaptive.estimator.AdaptiveBiclustering
revision: 2
place: 3
uses_l0: false
params:
  center: false
