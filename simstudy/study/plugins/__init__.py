"""Turns a user's Python or R code into something that a worker can call, and records what it reads.

In goes a spec: a file's name, a dotted name, or a Python object. Out comes a `PlugIn`, which can be
sent to any worker. Read loading.py first, and then observation.py.

    specs.py        what a spec means
    loading.py      a spec becomes a plug-in, or a clear error
    plug_in.py      what all plug-ins have; python_code.py and r_code.py add how to run one
    imports.py      each plug-in sees only its own modules
    sending.py      which modules go with it to a remote worker
    pickling.py     an object from Python, and the fingerprint of its state
    arguments.py    the same for the arguments of a method or a generator
    observation.py  which files it really reads; users_files.py names and hashes them
    r_functions.py  a method, a generator or a metric in R, as a Python function
    r_process.py    the R process, with serve.R inside it; to_r.py and from_r.py translate
"""
