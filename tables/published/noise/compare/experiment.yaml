# Written by simstudy. To make these files again: python -m simstudy experiment=THIS_FILE
verb: compare
scenario: [I]
sizes: [[10, 10]]
l0: [1]
reps: 100
seed: 0
methods: [paper, refined, adaptive, naive, ward, zpyz, cod, ando_bai]
show: [row_ari, col_ari]
level: 0.95
digits: 3
width: page
by_question: false
sweep:
  scenario.noise_variance: [0.25, 1, 4, 8, 16, 32, 64, 128]
