"""A user's file in, a labelled T×p×q array out, and what is fitted to it."""
