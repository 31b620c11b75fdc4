"""Hypothesis tests, one to a file."""
