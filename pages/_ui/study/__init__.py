"""The controls for a study's design: its units, waves and skip rules."""
