label: Adaptive
target: simstudy.estimators.adaptive.AdaptiveBiclustering
uses_l0: false
params:
  center: false
