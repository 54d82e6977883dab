defaults:
  - config
  - _self_

sizes: [[10, 10]]
l0: [1]
rep: 0 # the replication's index, from 0
