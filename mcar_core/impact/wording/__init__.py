"""The sentences and tables about impact, worded once."""
