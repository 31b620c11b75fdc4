"""Results drawn as plotly figures. Nothing else in the core imports plotly."""
