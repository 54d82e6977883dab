# Study keys set here, such as "reps: 100", replace the defaults of every command that runs a study.
# `python -m simstudy run --help` lists the keys and their defaults.
{}
