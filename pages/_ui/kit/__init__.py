"""Text, tables, widgets, progress and downloads, for any page."""
