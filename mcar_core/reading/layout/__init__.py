"""Finding the names and the cases in a grid of cells."""
