# Where each clustering method breaks down as the noise grows, with nothing given.
verb: compare
scenario: I
sizes: [[10, 10]]
methods: [paper, refined, adaptive, naive, ward, zpyz, cod, ando_bai]
sweep:
  scenario.noise_variance: [0.25, 1, 4, 8, 16, 32, 64, 128]
show: [row_ari, col_ari]
digits: 3
reps: 100
