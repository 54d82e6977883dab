"""Keeps results on disk, and decides which of them are current.

In go the results of tasks. Out come the values of an experiment's metrics, without any that the
present code would not give. Read lookup.py first, which has the rule for what is reused.
docs/reference/stored-results.md describes the files.

    pieces.py           one Parquet file of results
    folder.py           the `runs/` folder of such files
    lookup.py           which stored rows are current, and why the others are stale
    results.py          an experiment's current rows, as a table of values and a list of problems
    stand_ins.py        what the store says about a plug-in that cannot be loaded here
    older_releases.py   all that is known about the results of earlier releases
"""
