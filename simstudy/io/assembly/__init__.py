"""The steps by which a table's cells get to their places in the panel.

In go a `Layout` and the `Roles` of its columns. Out comes the T×p×q array with its labels. Read
`simstudy.io.assemble` first, which takes these steps in order:

    filters       keeps the lines and cells that where= and exclude= ask for
    second_key    makes two keys of one, by splitting its labels
    cell_values   reads the cells as numbers
    sides         sorts the labels of the rows and of the columns
    fill          puts each value at its period, row and column
"""
