"""The published tests, run on data as they are."""
