"""Sections of the Tests page."""
