"""The classes that the methods derive from."""
