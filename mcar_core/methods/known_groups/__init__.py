"""Tests between groups that the user names."""
