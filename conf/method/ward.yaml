label: Ward
target: simstudy.estimators.rivals.WardClustering
uses_l0: false
params:
  max_clusters: 20
