"""The output of a comparison."""
