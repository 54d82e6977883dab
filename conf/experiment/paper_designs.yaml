# Every method on the paper's eight designs.
verb: compare
scenario: [I, II]
methods:
  [paper, refined, adaptive, acce, iacce, tipup, itipup, alpha_pca, pe, kendall, huber,
   naive, ward, zpyz, cod, ando_bai]
reps: 100
