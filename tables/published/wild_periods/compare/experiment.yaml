# Written by simstudy. To make these files again: python -m simstudy experiment=THIS_FILE
verb: compare
scenario: [wild_periods]
sizes: [[10, 10]]
l0: [1]
reps: 100
seed: 0
methods: [paper, refined, adaptive, pe, kendall, huber]
show: [dist_R, row_ari, row_total_hit]
level: 0.95
digits: 3
width: page
by_question: false
sweep:
  scenario.period_df: [null, 3, 1]
