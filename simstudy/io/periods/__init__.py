"""Spellings of time in, ordered periods out."""
