"""Finds out which part of a table is the time, which the keys, and which the values.

In goes a grid of cells or a DataFrame. Out come a `Layout`, which holds the table as keys and
cells, and its `Roles`, which say what each column is for. Read `layouts` first.

A table has *lines* and *columns*. A *key* is a column of labels, such as countries, which says
what series a line belongs to. The keys give the panel its rows and columns.

    tables         a Table is lines of data under headings; a DataFrame becomes one here
    grids          a grid becomes a Table, by way of `stacked`, `header` and `footer`, and for a
                   header of several lines `levels`, `periods_across` or `side_by_side`
    joining        the Tables of several files or sheets become one
    recognise      a Table becomes a Layout: long, with periods across, or under several headers
    time_columns   which column holds the time; `time_parts` if it is a year and a month, say
    roles          which columns are keys (`key_search`) and which are values (`variables`)
    series_ids     the keys behind a series' number, if that alone tells the lines apart
    splits         one key becomes two, if its labels are like gold_close; see also `portfolios`
    keys           labels as integer codes, with which all of these work
"""
