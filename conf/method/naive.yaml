label: Naive
target: simstudy.estimators.naive.CorrelationClustering
revision: 1
place: 10
uses_l0: false
params:
  max_clusters: 10
