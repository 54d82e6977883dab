"""Reports a comparison of methods on real panels.

In go the results of each panel. Out come tables and CSV files, in the folder and with the columns
of any comparison. Read output.py first.

    output.py    which tables there are, and the files
    figures.py   each method's figures on one panel, and the differences over many
    tables.py    the table of one panel, and the tables of a set of panels
"""
