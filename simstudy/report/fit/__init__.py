"""The output of a fit."""
