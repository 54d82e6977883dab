l0: 5 # the paper's
seed: 0 # of K-means and the bootstrap
tables_dir: tables
