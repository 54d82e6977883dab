"""A study from its keys to its files, for Python and for the command line alike."""
