# Noise with a standard deviation of 2.
defaults:
  - base
  - _self_

noise_variance: 4
