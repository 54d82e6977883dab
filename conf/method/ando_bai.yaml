label: Ando–Bai
target: simstudy.estimators.ando_bai.estimator.GroupFactorClustering
revision: 1
place: 16
uses_l0: false
params:
  max_clusters: 20
  n_init: 10
