# Which methods survive when whole periods are outliers. The value null stands for normal noise.
verb: compare
scenario: wild_periods
sizes: [[10, 10]]  # the rows and columns in each cluster
methods: [paper, refined, adaptive, pe, kendall, huber]
sweep:
  scenario.period_df: [null, 3, 1]
show: [dist_R, row_ari, row_total_hit]  # the last says whether k0 + k is right
digits: 3
reps: 100
