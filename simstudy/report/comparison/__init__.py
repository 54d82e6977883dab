"""Takes the `Results` of several methods on the same draws, and gives what `compare` writes.

A comparison has a *grid* for each scenario, and a *point* of a grid is one experiment at one lag.
Read `output.py` first. Its `Comparison` uses the other modules in this order:

    point      the figures at one point: means, intervals, who is best, differences and boxes
    grid       a scenario's points, and the keys in which they differ
    cells      the text of a table's cells, and the notes that explain them
    captions   what a caption says of a table's designs and replications
    tables     the layout of the tables: of one point, or across a grid
    pictures   curves, box plots, and the overview of all scenarios
    legend     each method's colour, marker and count in a picture
"""
