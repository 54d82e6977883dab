# Written by simstudy. To make these files again: python -m simstudy experiment=THIS_FILE
verb: compare
scenario: [I, II]
sizes: [[10, 10], [10, 15], [20, 20], [25, 20]]
l0: [1]
reps: 100
seed: 0
methods: [paper, refined, adaptive, acce, iacce, tipup, itipup, alpha_pca, pe, kendall, huber, naive,
  ward, zpyz, cod, ando_bai]
level: 0.95
digits: 4
width: page
by_question: false
