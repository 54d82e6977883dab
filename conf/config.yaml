# The study. docs/config.md describes every key.
defaults:
  - scenario: I
  - _self_

sizes: [[10, 10], [10, 15], [20, 20], [25, 20]] # (p1, q1): rows and columns in a cluster
l0: [1, 2, 3, 4, 5] # largest lags
reps: 500
seed: 0
methods: [paper] # names in conf/method, or your own files
metrics: [] # your own files, on top of the built-in metrics

n_jobs: null # null: as many as the CPUs and the memory allow
backend: loky # or dask
address: null # of a dask scheduler; null starts a local cluster
shard: null # i/N runs the i-th of N parts
retry_failed: false
runs_dir: runs
tables_dir: tables
