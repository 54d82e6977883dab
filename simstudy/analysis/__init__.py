"""A Panel in, labelled clusters out."""
