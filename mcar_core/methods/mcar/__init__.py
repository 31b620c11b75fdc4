"""Tests of MCAR, one to a file."""
