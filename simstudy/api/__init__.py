"""Runs a study from its keys, for Python and for the command line alike.

In go keys with Python values. Out come stored results, tables and advice. Read run_study.py first,
and then studies.py, which the command line calls too.

    run_study.py   the public function; result.py has what it returns
    studies.py     the three kinds of study: what each computes, and what it writes
    real_data_study.py   a fourth kind, on real panels; real_data_config.py has its keys
    config.py      the keys of a study, each declared once; presentation.py has those of tables
    keys/          keys from Python, from a file or as typed become a config
    planning/      a config becomes the experiments that study/ runs
    advice.py      what went wrong, with a command to copy
    recipe.py      the experiment.yaml that makes an output folder again
    frames.py      stored replications as DataFrames
"""
