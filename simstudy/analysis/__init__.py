"""Takes a user's data, and gives labelled clusters with the evidence for them.

Read `fit.py` first. Its `bicluster` calls the other modules in this order:

    config          the options, and their checks
    transform       logs, differences and standard scores, after `gaps` has dealt with gaps
    data_warnings   signs that the data do not suit the model
    validation      the error on periods that the loadings were not fitted to
    recurrence      whether a grouping recurs across halves of the periods, at each of its `levels`
    support         the verdict on each side's grouping
    stability       how often each membership survives a block bootstrap
    evidence        what the fitted model says for its own numbers of factors
    biclustering    the result, which `agreement` sets beside known groups and `summary` prints

Reading is left to `simstudy.io`, estimation to `simstudy.estimators`, and files and pictures to
`simstudy.report`.
"""
