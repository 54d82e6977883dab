"""The adaptive method, in the steps of docs/adaptive.md."""
