# Written by simstudy. To make these files again: python -m simstudy experiment=THIS_FILE
verb: audit
scenario: [I, II]
sizes: [[10, 10], [10, 15], [20, 20], [25, 20]]
l0: [1, 2, 3, 4, 5]
reps: 500
seed: 0
methods: [paper]
