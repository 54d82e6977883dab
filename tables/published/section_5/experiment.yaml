# Written by simstudy. To make these files again: python -m simstudy experiment=THIS_FILE
verb: empirical
l0: 5
seed: 0
