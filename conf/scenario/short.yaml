# A series an eighth as long as the paper's.
defaults:
  - I
  - _self_

T: 50
