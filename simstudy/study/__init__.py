"""Runs a Monte-Carlo study: any scenario, any methods and any metrics.

In go experiments, which api/planning/ makes from a study's keys. Out come stored replications, and
their current values. This engine knows nothing of factor models: the paper's model plugs in from
dgp/, and its way of fitting and scoring from scoring/. Read plan.py first, and then runner.py.

    plan.py        what a study consists of
    runner.py      plan, look up, compute and store
    config.py      the keys that say where and how to run
    seeds.py       the random streams of a replication
    precision.py   more replications until a target is met
    replays.py     runs a stored replication again, to catch a change that could not be observed
    draws.py       the checksums by which a draw is known again
    digests.py     short hashes
    code/          simstudy's own code, and its versions
    plugins/       the user's code, and the files that it reads
    execution/     workers and backends
    store/         results on disk, and which of them are current
"""
