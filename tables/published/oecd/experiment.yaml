# Written by simstudy. To make these files again: python -m simstudy experiment=THIS_FILE
verb: fit
data: '../../../simstudy/data/oecd_8x10_levels.csv'
log:
  '*': true
  IR_*: false
diff:
  '*': 1
  CPI_*: 2
standardize: true
method: adaptive
l0: 1
bootstrap: 100
validate: 0
seed: 0
