"""Takes a user's file, DataFrame or array, and gives a `Panel`: a T×p×q array with its labels.

Read `read.py` first. A file goes through these steps:

    paths      finds the file, or the files that a pattern matches
    formats/   turns its bytes into a grid of cells, a DataFrame or a labelled array
    sources    makes one table of that, with a header and lines of data; `lists` helps with R's
               objects, and `labelled_arrays` with an array's axes
    assemble   makes the panel of the table, with the help of four folders:
      layout/    which columns hold the time, the keys and the values
      periods/   the periods that the times spell, in order
      values/    the numbers that the cells spell, and the gaps
      assembly/  each value's place in the panel

A plain T×p×q array needs none of them, and `arrays` makes its panel. The steps share these:

    panel      the result
    options    what a user can set, and how a message spells an option
    cells      single cells, and grids of them
    limits     how much can be read in the memory that is free
    giving_up  the error for a layout that is not read, with the lines of pandas that help

Where a file could be read in more than one way, the error names the option that settles it. What
is assumed or left out is recorded in `notes`, a list of sentences that each step adds to and that
the panel keeps.

`groups` reads a second kind of file: the groups that a panel's labels are known to be in.
"""
