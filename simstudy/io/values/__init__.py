"""Cells in, numbers and gaps out."""
