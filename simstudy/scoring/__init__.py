"""One method on one draw in, numbers out."""
