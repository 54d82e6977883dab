label: Adapted from COD
target: simstudy.estimators.rivals.CovarianceDifferenceClustering
revision: 1
place: 13
uses_l0: false
params:
  max_clusters: 20
