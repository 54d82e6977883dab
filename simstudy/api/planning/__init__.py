"""Turns a study's config into the experiments that the engine in study/ runs.

In goes a `StudyConfig`. Out comes an `Experiment` for each scenario, combination of swept values
and size, in which the paper's model, its methods and its metrics are plugged in. Every mistake that
can be found before computing is found here. Read experiments.py first.

    experiments.py   the whole expansion
    scenarios.py     a scenario's name and keys become designs and a generator
    own_models.py    the same for a model of the user's own
    panels.py        the same for real panels; panel_archives.py reads an .npz with its groups
    methods.py       the methods' names or files become methods
    arguments.py     the arguments that were given for them are checked and added
    scorers.py       the metrics
    plug_ins.py      loads the user's own code, and checks how it is to be called
    revisions.py     the versions of the built-in code
"""
