"""Puts the periods of a table in order, however they are spelt.

In go the distinct cells of the time column, such as "2020Q1", "Mar 2020" or 43831. Out come the
names of evenly spaced periods, and the position of each cell among them.

Read `axis` first. It calls the other modules, in this order:

    column      reads all the cells in the same way, with `spellings`, each as a `moment`
    selection   keeps the periods that frequency=, start= and end= ask for
    ticks       numbers the periods so that equal steps are equal in time
    spacing     refuses uneven steps, and deals with skipped periods
"""
