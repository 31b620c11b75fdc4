"""Sections of the Simulate page."""
