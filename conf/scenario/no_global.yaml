# No global factor.
defaults:
  - base
  - _self_

k0: 0
r0: 0
