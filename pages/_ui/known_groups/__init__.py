"""Sections of the Known groups page."""
