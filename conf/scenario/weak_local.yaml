# Local factors at 0.3 of the paper's scale.
defaults:
  - I
  - _self_

local_sd: [0.3, 0.6]
