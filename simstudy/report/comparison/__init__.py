"""Takes the `Results` of several methods on the same draws, and gives what `compare` writes.

A comparison has a *grid* for each scenario, and a *point* of a grid is one experiment at one lag.
Read `output.py` first. Its `Comparison` uses the other modules in this order:

    style        the keys that say how it is shown
    quantities   each metric's name, goal and question
    point        the figures at one point: means, intervals, who is best, differences and boxes
    coverage     the methods' own intervals at one point, ranked for a zip plot
    grid         a scenario's points, and the keys in which they differ
    key_names    what tables and pictures call those keys

    cells        the text of a table's cells, and the notes that explain their marks
    notes        the notes on a table's intervals, targets and warnings
    captions     what a caption says of a table's designs and replications
    tables       the layout of the tables: of one point, across a grid, or by question

    looks        each method's colour and marker
    legend       each method's label and count in a picture
    panels       what the pictures share
    pictures     curves and box plots
    nested_loop  every design of a factorial study on one axis
    zip_plot     where intervals miss the truth
    overview     all the scenarios of a folder
"""
