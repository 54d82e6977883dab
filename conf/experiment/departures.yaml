# Every method on each departure from the paper's model.
verb: compare
scenario:
  [heavy_tails, correlated_noise, strong_correlation, weak_local, unequal, short, base,
   unequal_noise, no_global, rows_only, shocks, like_signed, loud, gaps, no_clusters]
sizes: [[10, 10]]
reps: 100
