"""Statistics that several tests are built from."""
