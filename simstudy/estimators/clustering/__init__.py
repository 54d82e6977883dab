"""The clustering steps that the methods share."""
