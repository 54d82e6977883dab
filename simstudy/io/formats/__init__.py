"""Takes a file, and gives what it holds: a grid of cells, a DataFrame or a labelled array.

Read `files.py` first. It unpacks a file, tells its format from its first bytes, and calls the
module of that format. No reader runs code from a file.

    parquet, stata    give a DataFrame
    xlsx              gives a grid for each sheet
    matlab            gives a labelled array
    netcdf            does too, with the help of `calendars` and `fill_values`
    r_data            gives DataFrames and labelled arrays, by way of `r_objects` and `r_times`
    text              gives a grid, by way of `encoding` and then `delimited` or `spaced`
    npy               gives a plain array; `simstudy.io.read` calls it, by the file's name

They share these:

    packed            gzip, bzip2, xz and zip
    contents          what a reader returns for a file with several parts, or with notes
    parts             the choice of one sheet, member or array among several
    axes              numbers for the axes that have no labels
    damage            the error for a file that a library cannot read

To add a format, write a module like `stata.py`, with one function that recognises the format and
one that reads it. Add a line for them to the table `FORMATS` in `files.py`, and list the format
in docs/reference/data-formats.md.
"""
