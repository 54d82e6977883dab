"""Takes the result of `bicluster`, and writes the files of the verb `fit`.

Read `files.py` first. It writes the CSV files itself, and calls `tables`, `pictures` and `page`.

    heat_maps, tree    what the heat maps show, both in the picture files and on the page
    movements          how each bicluster moves over time
    next_steps         what the page advises
    python_call        the lines that make the page again
    svg, templates/    the page's pictures, words and styles
"""
