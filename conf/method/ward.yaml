label: Ward
target: simstudy.estimators.rivals.WardClustering
revision: 1
place: 11
uses_l0: false
params:
  max_clusters: 20
