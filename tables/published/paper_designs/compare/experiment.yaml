# Written by simstudy. To make these files again: python -m simstudy experiment=THIS_FILE
verb: compare
scenario: [I, II]
sizes: [[10, 10], [10, 15], [20, 20], [25, 20]]
l0: [1]
reps: 100
seed: 0
methods: [acce, adaptive, alpha_pca, cod, iacce, itipup, naive, paper, pe, refined, tipup, ward, zpyz]
digits: 4
width: page
