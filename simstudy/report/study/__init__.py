"""Takes an experiment's `Results`, and gives the figures and words that every study reports.

Read `summary.py` first.

    summary     a row for each method, lag and metric, with its mean and its counts
    inference   the formulas: standard errors, intervals, paired differences, and who is best
    performance the formulas of an estimator's bias, spread, error and coverage
    estimands   stored estimates become those measures, as metrics such as theta_bias
    models      whether a scenario is the paper's model or a user's own
    wording     keys, counts and numbers as a journal would print them
    files       the CSV files and provenance.json, which keep what other commands wrote
"""
