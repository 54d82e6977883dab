# Factors and noise with a variance but no fourth moment.
defaults:
  - I
  - _self_

tail_df: 3
