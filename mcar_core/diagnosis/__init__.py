"""Tests run together: the verdict, elimination and the false-alarm check."""
