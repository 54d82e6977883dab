label: COD
target: simstudy.estimators.rivals.CovarianceDifferenceClustering
uses_l0: false
params:
  max_clusters: 20
