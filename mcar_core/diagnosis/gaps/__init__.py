"""How much is missing, and what goes with it."""
