"""A design and a random generator in, a series and its truth out."""
