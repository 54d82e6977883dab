# Series whose noise differs in scale.
defaults:
  - base
  - _self_

noise_spread: 0.7
