"""Measures the ratios and scores that the docs quote. Read `__main__.py` first.

    fits         single fits and replications, against mavats and the NumPy of `plain`
    clustering   the adaptive method's speed
    verdicts     how often `bicluster` gives each verdict, with and without clusters
    reading      the reader, against pandas
    last_release the `fit` command, against that of the last release
    commands     whole commands: workers, start-up, and the growth of time and memory

Each benchmark is a function that returns the rows of a table, whose title is its docstring.
"""
