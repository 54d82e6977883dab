# The default method on the OECD panel, with nothing given. Run it from the top of a clone.
verb: fit
data: simstudy/data/oecd_8x10_levels.csv
log: true
log.IR_*: false
diff: 1
diff.CPI_*: 2
standardize: true
