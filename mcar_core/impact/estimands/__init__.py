"""What is estimated: means and shares, or a regression."""
