# Study keys set here, such as "reps: 100", replace the defaults of every study verb.
# `python -m simstudy --help` lists the keys and their defaults.
{}
