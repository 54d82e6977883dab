"""A grid of cells in; which part is the time, the keys and the values out."""
