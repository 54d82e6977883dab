# A tenth of the values are missing, and a fifth of the rows start late.
defaults:
  - base
  - _self_

gap_share: 0.1
late_share: 0.2
