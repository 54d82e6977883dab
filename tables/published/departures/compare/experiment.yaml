# Written by simstudy. To make these files again: python -m simstudy experiment=THIS_FILE
verb: compare
scenario: [heavy_tails, correlated_noise, strong_correlation, weak_local, unequal, short, base, unequal_noise,
  no_global, rows_only, shocks, like_signed, loud, gaps, no_clusters]
sizes: [[10, 10]]
l0: [1]
reps: 100
seed: 0
methods: [acce, adaptive, alpha_pca, cod, iacce, itipup, naive, paper, pe, refined, tipup, ward, zpyz]
digits: 4
width: page
