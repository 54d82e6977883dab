"""Is the command line: `python -m simstudy [verb] [key=value ...]`.

In go the typed words. They are parsed into the same keys that `run_study` and `bicluster` take,
and then one function is called for the verb. Out come printed text, files and an exit code. Read
verbs.py first, which has the table of verbs; a new verb is a line there.

    main.py           the entry point, and how each error ends the program
    words.py          the typed words become a verb, flags and texts
    verbs.py          those become a `Command`, with its checked config
    study_verbs.py    run, compare, audit and replay
    stored_verbs.py   tables and status
    data_verbs.py     fit and empirical
    help.py           --help
    key_groups.py     the keys of each verb under headings, for --help and the manual
"""
