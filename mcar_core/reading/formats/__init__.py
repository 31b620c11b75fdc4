"""One file per format, and telling the formats apart."""
