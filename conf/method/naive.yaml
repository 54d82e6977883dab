label: Naive
target: simstudy.estimators.naive.CorrelationClustering
uses_l0: false
params:
  max_clusters: 10
