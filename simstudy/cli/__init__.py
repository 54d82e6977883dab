"""Words in, a checked config out, one call per verb."""
