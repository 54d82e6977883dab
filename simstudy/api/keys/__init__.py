"""Turns keys into a typed config, whether they come from Python, a file or the command line.

In go nested Python values, a YAML file, or typed texts. Each becomes `Keys`: a flat dict from
dotted names to Python values. Text is parsed here, at the door, and nowhere later. Out comes a
config. Read kinds.py first, which says how each kind of key is read.

    kinds.py        a key's value from typed text or from Python, and back to text
    grammar.py      the syntax of typed values
    nested.py       nested dicts become dotted names
    instances.py    a partial or an estimator becomes a method and its arguments
    study_file.py   a YAML file becomes keys; spelling.py keeps NO from becoming false
    configure.py    some keys override others, and become a config
"""
