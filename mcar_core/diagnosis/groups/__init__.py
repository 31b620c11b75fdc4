"""Comparing and eliminating groups: patterns, or those that the user names."""
