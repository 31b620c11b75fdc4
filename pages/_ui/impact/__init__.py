"""The sections of the Impact page."""
