"""A file or a frame in, a labelled Panel out."""
