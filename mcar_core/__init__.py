"""MCAR Lab: missing-data patterns, and tests of whether values are missing completely at random."""
