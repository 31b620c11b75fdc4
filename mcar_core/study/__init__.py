"""The data as a study has them: variables, units, waves, skip rules and patterns."""
