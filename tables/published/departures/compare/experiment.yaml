# Written by simstudy. To make these files again: python -m simstudy experiment=THIS_FILE
verb: compare
scenario: [heavy_tails, correlated_noise, strong_correlation, weak_local, unequal, short, base, unequal_noise,
  no_global, rows_only, shocks, like_signed, loud, gaps, no_clusters]
sizes: [[10, 10]]
l0: [1]
reps: 100
seed: 0
methods: [paper, refined, adaptive, acce, iacce, tipup, itipup, alpha_pca, pe, kendall, huber, naive,
  ward, zpyz, cod, ando_bai]
level: 0.95
digits: 4
width: page
by_question: false
