"""Computes tasks, whatever crashes or hangs.

In go the tasks of a plan. Out comes a result for each, in which a failure is recorded and not
raised. Read worker.py first, which computes one task, and then backends.py, which says how to add
another place to compute.

    worker.py        one replication: draw, fit and score
    messages.py      what a worker tells its supervisor
    process.py       a worker's process, from its start to its end
    supervisor.py    hands tasks to such processes, and replaces one that crashes or hangs
    backends.py      pools of workers on this machine; dask_backend.py has those on a cluster
    resources.py     how many workers there is room for
    environment.py   the versions of Python, the libraries and BLAS
"""
