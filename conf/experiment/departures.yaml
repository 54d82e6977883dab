# Every method on each departure from the paper's model, except wild_periods.
verb: compare
scenario:
  [heavy_tails, correlated_noise, strong_correlation, weak_local, unequal, short, base,
   unequal_noise, no_global, rows_only, shocks, like_signed, loud, gaps, no_clusters]
sizes: [[10, 10]]
methods:
  [paper, refined, adaptive, acce, iacce, tipup, itipup, alpha_pca, pe, kendall, huber,
   naive, ward, zpyz, cod, ando_bai]
reps: 100
