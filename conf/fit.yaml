# docs/fit.md describes every key.
data: null # CSV, TSV, xlsx, Parquet, npy or npz
out: fit # the folder to write to

time: null # column names; null: found where that is clear
row: null
col: null
value: null
where: {} # where.COLUMN=a,b keeps those lines; where.row and where.col go by label
exclude: {} # exclude.COLUMN=a,b drops them
start: null # the first period to keep
end: null
frequency: null # which to keep of mixed ones: yearly, quarterly, monthly, ...
day_first: null # true if 01/02/2020 is 1 February
skipped: null # ignore: take the periods as consecutive; gap: count them as gaps
duplicates: null # first, last or mean
decimal: null # point or comma
missing: null # further spellings of a gap, such as -999
encoding: null
sheet: null

gaps: null # model: take them as they are; or interpolate, or drop
log: false # true, a list of columns, or log.COLUMN=true
diff: 0 # the order, or diff.COLUMN=2
standardize: false

method: adaptive # or refined, or paper
l0: 1 # the largest lag, for method=paper
n_global: null # [rows,columns]; null, in whole or in part, is estimated
n_local: null
n_clusters: null
groups: null # a file of labels and the groups that you know them to be in
bootstrap: 100 # resamples; 0 skips it
n_jobs: null # for the bootstrap; null: as many as the CPUs and the memory allow
validate: 0 # how many last periods to validate on; true: a quarter of them
seed: 0
