"""Takes the result of `bicluster`, and writes the files of the verb `fit`.

Read `files.py` first. It writes the CSV files itself, and calls `tables` and `pictures`.
"""
