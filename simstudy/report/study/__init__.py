"""What the output of every study shares."""
