"""What one column holds: numbers, dates, categories, scales, missing codes or identifiers."""
