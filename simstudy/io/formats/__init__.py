"""Bytes in, a grid of cells or a labelled array out."""
