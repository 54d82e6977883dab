"""Takes a study's results or a fit, and gives tables, pictures and CSV files.

    study/       means, standard errors and intervals, and the words and files of any study
    comparison/  what `compare` writes
    fit/         what `fit` writes

All three build on the modules here, which know nothing of studies or fits. Read `table.py` first.

    text      a cell or a caption, escaped for each format
    table     a table in LaTeX, Markdown, HTML and plain text
    figures   the style of every picture, and its files

What `run`, `audit` and `empirical` write is laid out in `simstudy.paper`.
"""
