"""Takes the cells that hold a table's values, and gives floats, with NaN for each gap.

Read `numbers.py` first.

    numbers     texts such as "1.234,5", "(2.5)", "19.3 b" and "n/a"
    sentinels   numbers such as -999, which stand for a gap
"""
