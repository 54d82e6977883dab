# The paper's Scenario II.
defaults:
  - I
  - _self_

T: 500
m: 5
n: 4
